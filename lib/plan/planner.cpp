#include "lib/plan/planner.hpp"

namespace pomshield {
namespace {

/// Each state in a group of its own, as if the agent saw it, nearest to the goal first.
Rows<GroupId, StateId> single_states(const Problem& problem) {
  std::vector<StateId> states;
  for (const StateId state : problem.pomdp.states()) {
    if (!problem.is_goal(state)) states.push_back(state);
  }
  std::ranges::stable_sort(states, {}, [&](StateId state) { return problem.distance(state); });
  Rows<GroupId, StateId> groups;
  for (const StateId state : states) {
    groups.append(state);
    groups.close_row();
  }
  return groups;
}

}  // namespace

Planner::Planner(const Instance& instance, const Solution* solution, PlanOptions options, Monitor& monitor)
    : instance_(instance),
      options_(std::move(options)),
      monitor_(monitor),
      objective_(instance.model, instance.problem, options_.reward) {
  monitor.begin("preparing the planner");
  options_.shielded = solution != nullptr;
  if (solution != nullptr && options_.leaf == Leaf::Auto) {
    Oracle oracle(problem(), solution->knowledge, options_.question_work);
    product_ = SupportProduct::list(oracle, objective_, monitor);
    knowledge_ = std::move(oracle).release();
  } else if (solution != nullptr) {
    knowledge_ = Knowledge::extending(solution->knowledge);
  }
  monitor.poll();
  tune();
  if (product_) {
    product_simulator_ = valued_simulator(product_->process(), product_->groups());
  } else {
    model_simulator();
  }
  seconds_prepare_ = since_start_.seconds();
}

/// What it costs to waste a step: its own cost, or what the discount takes from the goal.
double Planner::step_scale() const {
  const double lost = (1 - tuning_.search.discount) * std::abs(options_.reward.goal_reward);
  return std::max(objective_.typical_step() + lost, 1e-9 * scale());
}

uint64_t Planner::default_patience() const {
  constexpr uint64_t kLeast = 5;
  // A planner that pays for each step and knows what the shield allows is slow only when it has to be, as on
  // a plan that needs many tries. Where the supports are too many for that, it is usually dithering.
  if (product_ && objective_.every_step_costs()) return std::max(options_.max_steps / 2, kLeast);
  const bool is_fallback = options_.leaf == Leaf::Auto && !product_;
  return std::clamp<uint64_t>(options_.max_steps / 5, kLeast, is_fallback ? 40 : 100);
}

void Planner::tune() {
  if (options_.leaf == Leaf::Rollout) {
    tuning_.leaf = LeafSource::Rollouts;
  } else {
    tuning_.leaf = product_ ? LeafSource::Supports : LeafSource::States;
  }
  const bool rollouts = tuning_.leaf == LeafSource::Rollouts;
  SearchSettings& search = tuning_.search;
  search.simulations = options_.simulations;
  if (!options_.simulations && !options_.step_time) search.simulations = rollouts ? 10'000 : 4'000;
  search.depth = options_.depth.value_or(rollouts ? 200 : 30);
  // Returns are reported undiscounted, so where steps have a price the discount should add little to it.
  // Where they are free, it is the only reason to hurry. Rollouts need a short horizon to tell actions apart.
  const double impatience = objective_.typical_step() > 0 ? 0.1 * objective_.typical_step() / scale() : 1e-3;
  search.discount = options_.discount.value_or(rollouts ? 0.95 : 1 - std::clamp(impatience, 1e-5, 1e-3));
  // A rollout may miss the goal altogether, but with leaf values actions differ by a few steps.
  search.exploration = options_.exploration.value_or(rollouts ? scale() : 2 * step_scale());

  tuning_.patience =
      options_.shielded ? options_.patience.value_or(default_patience()) : PlanOptions::kPatienceOff;
}

std::unique_ptr<Simulator> Planner::valued_simulator(const DecisionProcess& process,
                                                     const Rows<GroupId, StateId>& groups) const {
  const double discount = tuning_.search.discount;
  return std::make_unique<Simulator>(
      process, scale(), discount, groups,
      iterate_values(process, groups, discount, 1e-3 * step_scale(), monitor_));
}

const Simulator& Planner::model_simulator() const {
  const std::scoped_lock lock(model_simulator_mutex_);
  if (model_simulator_) return *model_simulator_;
  const bool rollouts = tuning_.leaf == LeafSource::Rollouts;
  // Under prior pruning, rollouts are as blind to the shield as in the paper. Leaf values never are.
  const bool safe_only = options_.shielded && (options_.pruning == Pruning::OnTheFly || !rollouts);
  const Pomdp& pomdp = problem().pomdp;
  DecisionProcess process{problem(), IdVector<ChoiceId, double>(pomdp.choice_count()),
                          IdVector<ChoiceId, uint8_t>(pomdp.choice_count())};
  for (const StateId state : pomdp.states()) {
    for (const ChoiceId choice : pomdp.choices(state)) {
      process.rewards[choice] = objective_.expected(state, choice);
      process.usable[choice] = !safe_only || problem().is_safe(choice) ? 1 : 0;
    }
  }
  model_simulator_ = rollouts ? std::make_unique<Simulator>(process, scale())
                              : valued_simulator(process, single_states(problem()));
  return *model_simulator_;
}

}  // namespace pomshield
