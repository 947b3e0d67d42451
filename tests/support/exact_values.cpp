#include "tests/support/exact_values.hpp"

#include <bit>
#include <cmath>
#include <map>

#include "lib/base/math/random.hpp"

namespace pomshield::test {

namespace {

using Weights = std::vector<double>;

bool has_state(Mask states, size_t state) { return (states >> state & 1) != 0; }
bool counts_rewards(Worth worth) { return worth == Worth::Total || worth == Worth::Discounted; }
double on_failure(Worth worth) { return counts_rewards(worth) ? -HUGE_VAL : 0; }
double on_success(Worth worth) { return counts_rewards(worth) ? 0 : 1; }

double optimum_on_arrival(const PaidPomdp& model, Worth worth, const Weights& arrival, size_t steps);

double optimum_of_action(const PaidPomdp& model, Worth worth, const Weights& weights, size_t action,
                         size_t steps) {
  double value = 0;
  Weights next(weights.size());
  for (size_t state = 0; state < weights.size(); ++state) {
    const Mask targets = model.pomdp.successors[state][action];
    if (weights[state] == 0) continue;
    value += weights[state] * (targets == 0            ? on_failure(worth)
                               : counts_rewards(worth) ? model.rewards[state][action]
                                                       : 0);
    for (size_t target = 0; target < weights.size(); ++target) {
      if (has_state(targets, target)) next[target] += weights[state] / std::popcount(targets);
    }
  }
  return value +
         (worth == Worth::Discounted ? kDiscount : 1) * optimum_on_arrival(model, worth, next, steps - 1);
}

double optimum_on_arrival(const PaidPomdp& model, Worth worth, const Weights& arrival, size_t steps) {
  const TinyPomdp& pomdp = model.pomdp;
  double value = 0;
  std::map<uint32_t, Weights> by_observation;
  for (size_t state = 0; state < arrival.size(); ++state) {
    if (arrival[state] == 0) continue;
    if (has_state(pomdp.goal | pomdp.avoid, state)) {
      value += arrival[state] * (has_state(pomdp.goal, state) ? on_success(worth) : on_failure(worth));
    } else if (steps == 0) {
      value += worth == Worth::Staying ? arrival[state] : 0;
    } else {
      by_observation.try_emplace(pomdp.observations[state], arrival.size()).first->second[state] =
          arrival[state];
    }
  }
  for (const auto& [observation, weights] : by_observation) {
    double best = -HUGE_VAL;
    for (size_t action = 0; action < pomdp.successors[0].size(); ++action)
      best = std::max(best, optimum_of_action(model, worth, weights, action, steps));
    value += best;
  }
  return value;
}

/// Each row ends with its right-hand side, which is replaced by the solution.
void solve_equations(std::vector<Weights>& rows) {
  for (size_t column = 0; column < rows.size(); ++column) {
    const auto pivot = std::max_element(rows.begin() + static_cast<std::ptrdiff_t>(column), rows.end(),
                                        [&](const Weights& one, const Weights& other) {
                                          return std::abs(one[column]) < std::abs(other[column]);
                                        });
    std::swap(rows[column], *pivot);
    const double divisor = rows[column][column];
    for (double& entry : rows[column]) entry /= divisor;
    for (size_t row = 0; row < rows.size(); ++row) {
      const double factor = row == column ? 0 : rows[row][column];
      for (size_t i = 0; i <= rows.size(); ++i) rows[row][i] -= factor * rows[column][i];
    }
  }
}

/// After the pairs come the goal and the failure.
struct PairChain {
  PairChain(const PaidPomdp& model, const TinyController& controller)
      : goal(controller.nodes.size() * model.pomdp.size()),
        failure(goal + 1),
        steps(goal + 2, Weights(goal + 2)),
        start(goal + 2),
        rewards(goal + 2),
        lacks_action(goal + 2) {
    const TinyPomdp& pomdp = model.pomdp;
    const auto spread = [&](Mask states, const TinyController::Edges& edges, double weight, Weights& row) {
      for (size_t state = 0; state < pomdp.size(); ++state) {
        const int node = edges[pomdp.observations[state]];
        const bool fails = has_state(pomdp.avoid, state) || node == TinyController::kGiveUp;
        const size_t pair = has_state(pomdp.goal, state) ? goal
                            : fails                      ? failure
                                                         : node * pomdp.size() + state;
        row[pair] += has_state(states, state) ? weight / std::popcount(states) : 0;
      }
    };
    spread(pomdp.initial, controller.start, 1, start);
    for (size_t pair = 0; pair < goal; ++pair) {
      const size_t state = pair % pomdp.size();
      const std::vector<TinyController::Move>& moves = controller.nodes[pair / pomdp.size()];
      const double share = 1 / static_cast<double>(moves.size());
      for (const auto& [action, next] : moves) {
        const Mask targets = pomdp.successors[state][action];
        spread(targets, next, share, steps[pair]);
        steps[pair][failure] += targets == 0 ? share : 0;
        lacks_action[pair] = lacks_action[pair] || targets == 0;
        rewards[pair] += share * model.rewards[state][action];
      }
    }
  }

  /// The fewest from each pair. SIZE_MAX without a path.
  std::vector<size_t> steps_to(std::vector<size_t> fewest) const {
    for (bool changed = true; std::exchange(changed, false);) {
      for (size_t pair = 0; pair < goal; ++pair) {
        for (size_t next = 0; next < steps.size(); ++next) {
          if (steps[pair][next] == 0 || fewest[next] == SIZE_MAX || fewest[next] + 1 >= fewest[pair])
            continue;
          fewest[pair] = fewest[next] + 1;
          changed = true;
        }
      }
    }
    return fewest;
  }
  std::vector<size_t> steps_to(const std::function<bool(size_t)>& is_target) const {
    std::vector<size_t> fewest;
    while (fewest.size() < steps.size()) fewest.push_back(is_target(fewest.size()) ? 0 : SIZE_MAX);
    return steps_to(fewest);
  }
  size_t from_start(const std::vector<size_t>& fewest) const {
    size_t least = SIZE_MAX;
    for (size_t pair = 0; pair < steps.size(); ++pair)
      least = start[pair] > 0 ? std::min(least, fewest[pair]) : least;
    return least;
  }

  size_t goal;
  size_t failure;
  std::vector<Weights> steps;
  Weights start;
  Weights rewards;
  std::vector<bool> lacks_action;
};

std::string edges_json(const TinyController::Edges& edges) {
  std::string rules;
  for (size_t seen = 0; seen < edges.size(); ++seen) {
    if (edges[seen] != TinyController::kGiveUp)
      rules += fmt::format(R"({}{{"observation": {{"o": {}}}, "node": {}}})", rules.empty() ? "" : ",", seen,
                           edges[seen]);
  }
  return "[" + rules + "]";
}

}  // namespace

PaidPomdp::PaidPomdp(TinyPomdp model, int least, int most) : pomdp(std::move(model)) {
  for (size_t state = 0; state < pomdp.size(); ++state) {
    rewards.emplace_back();
    for (size_t action = 0; action < pomdp.successors[state].size(); ++action)
      rewards.back().push_back(
          least + static_cast<double>(
                      Random(pomdp.successors[state][action], 8 * state + action).below(most - least + 1)));
  }
}

std::string PaidPomdp::text() const {
  std::string items;
  for (size_t state = 0; state < pomdp.size(); ++state) {
    for (size_t action = 0; action < rewards[state].size(); ++action) {
      if (pomdp.successors[state][action] != 0)
        items += fmt::format("  [a{}] s={} : {};\n", action, state, rewards[state][action]);
    }
  }
  return pomdp.text() + "rewards \"pay\"\n" + items + "endrewards\n";
}

TinyPomdp without_loops(TinyPomdp pomdp) {
  const Mask last = Mask{1} << (pomdp.size() - 1);
  for (size_t state = 0; state < pomdp.size(); ++state) {
    const Mask later = (last << 1) - (Mask{2} << state);
    for (Mask& targets : pomdp.successors[state])
      targets = targets == 0
                    ? 0
                    : ((targets | targets << (state + 1)) & later) | (targets % 4 == 0 ? last & later : 0);
  }
  pomdp.goal = last | (pomdp.goal & ~Mask{3});
  pomdp.avoid &= ~pomdp.goal;
  pomdp.initial = 1 | (pomdp.initial & 6);
  return pomdp;
}

double optimum_of_tree(const PaidPomdp& model, Worth worth, size_t steps) {
  Weights start(model.pomdp.size());
  for (size_t state = 0; state < start.size(); ++state)
    start[state] = has_state(model.pomdp.initial, state) ? 1.0 / std::popcount(model.pomdp.initial) : 0;
  return optimum_on_arrival(model, worth, start, steps);
}

std::string TinyController::json() const {
  std::string text;
  for (const std::vector<Move>& moves : nodes) {
    text += text.empty() ? R"({"moves": [)" : R"(, {"moves": [)";
    for (const Move& move : moves)
      text += fmt::format(R"({}{{"action": "a{}", "next": {}}})", &move == moves.data() ? "" : ",",
                          move.action, edges_json(move.next));
    text += "]}";
  }
  return fmt::format(R"({{"start": {}, "nodes": [{}]}})", edges_json(start), text);
}

ExactRun run_exactly(const PaidPomdp& model, Worth worth, const TinyController& controller) {
  const PairChain chain(model, controller);
  const size_t size = chain.steps.size();
  const bool is_chance = worth == Worth::Reaching || worth == Worth::Staying;
  const std::vector<size_t> to_failure =
      chain.steps_to([&](size_t pair) { return pair == chain.failure || chain.lacks_action[pair]; });
  const std::vector<size_t> to_an_end = chain.steps_to([&](size_t pair) { return pair >= chain.goal; });
  const auto is_endless = [&](size_t pair) {
    return worth != Worth::Discounted && to_an_end[pair] == SIZE_MAX;
  };
  ExactRun run{0, chain.from_start(to_failure)};
  if (!is_chance &&
      (run.steps_to_failure != SIZE_MAX || chain.from_start(chain.steps_to(is_endless)) != SIZE_MAX))
    return {-HUGE_VAL, run.steps_to_failure};
  std::vector<Weights> rows(size, Weights(size + 1));
  for (size_t pair = 0; pair < size; ++pair) {
    rows[pair][pair] = 1;
    rows[pair][size] = pair == chain.goal ? on_success(worth)
                       : is_endless(pair) ? (worth == Worth::Staying ? 1 : 0)
                       : is_chance        ? 0
                                          : chain.rewards[pair];
    for (size_t next = 0; next < size && !is_endless(pair); ++next)
      rows[pair][next] -= (worth == Worth::Discounted ? kDiscount : 1) * chain.steps[pair][next];
  }
  solve_equations(rows);
  for (size_t pair = 0; pair < size; ++pair) run.value += chain.start[pair] * rows[pair][size];
  return run;
}

double best_memoryless(const PaidPomdp& model, Worth worth) {
  const size_t actions = model.rewards[0].size();
  TinyController controller{TinyController::Edges(std::ranges::max(model.pomdp.observations) + 1), {}};
  double best = -HUGE_VAL;
  for (size_t carry = 0; carry < controller.start.size();) {
    controller.nodes.clear();
    for (size_t action = 0; action < actions; ++action)
      controller.nodes.push_back({{action, controller.start}});
    best = std::max(best, run_exactly(model, worth, controller).value);
    for (carry = 0; carry < controller.start.size() && ++controller.start[carry] == static_cast<int>(actions);
         ++carry)
      controller.start[carry] = 0;
  }
  return best;
}

}  // namespace pomshield::test
