#include "tests/support/exact_values.hpp"

#include <bit>
#include <cmath>
#include <map>

#include "lib/base/random.hpp"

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

/// The states with a path into `states`.
Mask leading_into(Mask states, const std::vector<Mask>& steps) {
  for (size_t round = 0; round < steps.size(); ++round) {
    for (size_t state = 0; state < steps.size(); ++state)
      states |= (steps[state] & states) != 0 ? Mask{1} << state : 0;
  }
  return states;
}

double value_of_memoryless(const PaidPomdp& model, Worth worth, const std::vector<size_t>& action_for) {
  const TinyPomdp& pomdp = model.pomdp;
  const size_t size = pomdp.size();
  std::vector<Mask> steps;
  for (size_t state = 0; state < size; ++state)
    steps.push_back(has_state(pomdp.goal | pomdp.avoid, state)
                        ? 0
                        : pomdp.successors[state][action_for[pomdp.observations[state]]]);
  const Mask hopeful = leading_into(pomdp.goal, steps);
  if (worth == Worth::Total && (leading_into(~hopeful, steps) & pomdp.initial) != 0) return -HUGE_VAL;
  std::vector<Weights> rows(size, Weights(size + 1));
  for (size_t state = 0; state < size; ++state) {
    rows[state][state] = 1;
    if (has_state(pomdp.goal, state)) rows[state][size] = on_success(worth);
    if (has_state(pomdp.goal | ~hopeful, state)) continue;
    if (worth == Worth::Total)
      rows[state][size] = model.rewards[state][action_for[pomdp.observations[state]]];
    for (size_t target = 0; target < size; ++target)
      rows[state][target] -= has_state(steps[state], target) ? 1.0 / std::popcount(steps[state]) : 0;
  }
  solve_equations(rows);
  double sum = 0;
  for (size_t state = 0; state < size; ++state)
    sum += has_state(pomdp.initial, state) ? rows[state][size] : 0;
  return sum / std::popcount(pomdp.initial);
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

double best_memoryless(const PaidPomdp& model, Worth worth) {
  std::vector<size_t> action_for(std::ranges::max(model.pomdp.observations) + 1);
  double best = -HUGE_VAL;
  for (size_t carry = 0; carry < action_for.size();) {
    best = std::max(best, value_of_memoryless(model, worth, action_for));
    for (carry = 0; carry < action_for.size() && ++action_for[carry] == model.rewards[0].size(); ++carry)
      action_for[carry] = 0;
  }
  return best;
}

}  // namespace pomshield::test
