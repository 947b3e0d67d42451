#include "lib/policy/small/chain_process.hpp"

#include <bit>

#include "lib/base/math/components.hpp"
#include "lib/policy/markov/iteration.hpp"
#include "lib/policy/markov/krylov.hpp"
#include "lib/policy/tuning.hpp"
#include "lib/policy/underlying_mdp.hpp"

namespace pomshield {

namespace {

/// By their distance from a goal. The others follow, the last to be reached first.
std::vector<ChainState> order_from_goal(const InducedChain& chain) {
  const auto sources = Rows<ChainState, ChainState>::grouped(chain.size(), [&](const auto& emit) {
    for (const ChainState id : chain.ids()) {
      for (const InducedChain::Step step : chain.steps(id)) emit(step.target, id);
    }
  });
  IdVector<ChainState, bool> is_listed(chain.size());
  std::vector<ChainState> order;
  const auto list = [&](ChainState id) {
    if (!is_listed[id]) order.push_back(id);
    is_listed[id] = true;
  };
  for (const ChainState id : chain.ids()) {
    if (chain[id].status == RunStatus::Arrived) list(id);
  }
  for (size_t next = 0; next < order.size(); ++next)  // NOLINT(modernize-loop-convert)
    std::ranges::for_each(sources[order[next]], list);
  for (size_t i = chain.size(); i-- > 0;) list(to_id<ChainState>(i));
  return order;
}

double worth_of_loop(const InducedChain& chain, const Payoff& payoff, std::span<const ChainState> loop) {
  const Task& task = chain.task();
  if (payoff.is_chance())
    return std::ranges::all_of(loop, [&](ChainState id) { return task.may_persist_in(chain[id].state); }) ? 1
                                                                                                          : 0;
  double worth = 0;
  for (const ChainState id : loop) {
    for (const ActionId action : chain.controller().actions[chain[id].node]) {
      const double reward = payoff.reward(task.pomdp.find_choice(chain[id].state, action));
      if (reward > 0) return HUGE_VAL;
      if (reward < 0) worth = -HUGE_VAL;
    }
  }
  return worth;
}

/// For a payoff about the long run: the most that each state of a closed loop is worth. Nothing for the
/// others.
IdVector<ChainState, std::optional<double>> worth_of_closed_loops(const InducedChain& chain,
                                                                  const Payoff& payoff) {
  IdVector<ChainState, std::optional<double>> worth(chain.size());
  if (!payoff.is_about_the_long_run()) return worth;
  const auto components =
      strong_components(Rows<ChainState, ChainState>::grouped(chain.size(), [&](const auto& emit) {
        for (const ChainState id : chain.ids()) {
          for (const InducedChain::Step step : chain.steps(id)) emit(id, step.target);
        }
      }));
  IdVector<ChainState, ComponentId> component_of(chain.size(), kNo<ComponentId>);
  for (const ComponentId component : components.ids()) {
    for (const ChainState id : components[component]) component_of[id] = component;
    const auto stays = [&](ChainState id) {
      return chain[id].status == RunStatus::Running &&
             std::ranges::all_of(chain.steps(id), [&](InducedChain::Step step) {
               return component_of[step.target] == component;
             });
    };
    if (!std::ranges::all_of(components[component], stays)) continue;
    const double own = worth_of_loop(chain, payoff, components[component]);
    for (const ChainState id : components[component]) worth[id] = own;
  }
  return worth;
}

}  // namespace

ChainProcess::ChainProcess(const InducedChain& chain, const Payoff& payoff, double unexplored)
    : vertices_(chain.size()) {
  if (const double typical = typical_reward(payoff.rewards); typical > 0) scale_ = typical;
  const std::vector<ChainState> order = order_from_goal(chain);
  for (size_t i = 0; i < order.size(); ++i) vertices_[order[i]] = to_id<Vertex>(i);
  const IdVector<ChainState, std::optional<double>> of_loop = worth_of_closed_loops(chain, payoff);
  IdVector<ChainState, bool> may_end;
  for (const ChainState id : chain.ids())
    may_end.push_back(chain[id].status != RunStatus::Running || payoff.discount < 1 || of_loop[id]);
  may_end = chain.leading_to(std::move(may_end));
  const IdVector<ChainState, bool> is_won = payoff.kind == Payoff::Kind::Recurring
                                                ? chain.sure_to_recur()
                                                : IdVector<ChainState, bool>(chain.size());
  for (const ChainState id : order) {
    const RunStatus status = chain[id].status;
    if (const std::optional<double> worth = of_loop[id]) {
      process_.close_option(*worth, 1, {});
    } else if (is_won[id]) {
      process_.close_option(payoff.at_goal(), 1, {});
    } else if (!may_end[id]) {
      process_.close_option(payoff.of_never_ending(), 1, {});
    } else if (status == RunStatus::Running) {
      add_running_state(chain, id, payoff);
    } else {
      // Under a risk, the rewards of the step into a failure hold all that it costs.
      const bool has_paid =
          chain.ends_at_failures() && status != RunStatus::GaveUp && status != RunStatus::NotOffered;
      process_.close_option(status == RunStatus::Unexplored ? unexplored
                            : status == RunStatus::Arrived  ? payoff.at_goal()
                            : has_paid                      ? 0
                                                            : payoff.of_giving_up(),
                            1, {});
    }
    process_.close_vertex();
  }
}

void ChainProcess::add_running_state(const InducedChain& chain, ChainState id, const Payoff& payoff) {
  const Pomdp& pomdp = chain.task().pomdp;
  const std::span<const ActionId> actions = chain.controller().actions[chain[id].node];
  RoundedSum rewards;
  double error = 0;
  size_t terms = 0;
  for (const ActionId action : actions) {
    const ChoiceId choice = pomdp.find_choice(chain[id].state, action);
    ++terms;
    if (choice == kNo<ChoiceId>) continue;
    rewards.add(payoff.approximate_reward(choice));
    error = std::max(error, pomdp.probability_error(choice));
    terms += pomdp.targets(choice).size();
  }
  const double leak = 1 - payoff.discount;
  // Short numbers add up exactly, also in halves and quarters.
  if (error > 0 || !std::has_single_bit(actions.size()) || leak > 0)
    error += static_cast<double>(terms + 2) * kEpsilon;
  if (leak > 0) error += payoff.discount_error() / leak;
  const Approximation reward = quotient_of(rewards.total(), static_cast<double>(actions.size()), 0);
  for (const auto [target, probability] : chain.steps(id))
    process_.add_step(vertices_[target], std::max(payoff.discount * probability, kLeastNormal));
  process_.close_option(reward.value, leak, {.error = static_cast<float>(error), .slack = reward.error});
}

std::optional<VertexValues> ChainProcess::solve_roughly(double direction, Budget& budget) const {
  // Of the largest value, for each step. The first costs a run of a thousand steps the eighth digit.
  constexpr std::array kSlacks{1e-11, 1e-8};
  VertexValues values(process_.size());
  solve_by_krylov(process_, 0, 0, kSweepsForTheSize, values, budget);
  for (const double relative : kSlacks) {
    const double slack = relative * std::max(largest_size(values), scale_);
    if (solve_by_krylov(process_, -direction * slack, slack / 4, kSweepsForASlack, values, budget))
      return values;
  }
  return std::nullopt;
}

VertexValues ChainProcess::approach_chance(double direction, Budget& budget) const {
  constexpr double kSlack = 1e-11;
  VertexValues values(process_.size(), direction > 0 ? 1 : 0);
  for (int sweep = 0; sweep < kSweepsTowardAChance && !budget.exhausted(); ++sweep) {
    for (const Vertex vertex : process_.ids()) {
      const double value =
          value_of_repeating(process_, vertex, process_.options(vertex)[0], values, 0) + direction * kSlack;
      values[vertex] = direction > 0 ? std::min(value, values[vertex]) : std::max(value, values[vertex]);
    }
    budget.spend((process_.step_count() + process_.size()) / 4);
  }
  return values;
}

}  // namespace pomshield
