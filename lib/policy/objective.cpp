#include "lib/policy/objective.hpp"

#include "lib/base/phrases.hpp"

namespace pomshield {

namespace {

size_t find_structure(const Model& model, const std::string& name) {
  const std::vector<std::string> known = prism::names_of(model.program.rewards);
  const auto found = std::ranges::find(known, name);
  if (found == known.end()) {
    fail(ErrorKind::Name, "unknown reward structure '{}' (the model has: {}){}", name, list_some(known),
         suggestion(name, known));
  }
  return found - known.begin();
}

}  // namespace

void check_reward_names(const Model& model, const RewardOptions& options) {
  for (const std::string& name : options.rewards) find_structure(model, name);
  for (const std::string& name : options.costs) find_structure(model, name);
}

Objective::Objective(const Model& model, const Task& task, const RewardOptions& options)
    : model_(model),
      task_(task),
      goal_reward_(options.goal_reward),
      step_cost_(options.resolved_step_cost()),
      avoid_cost_(options.avoid_cost),
      range_(std::max(std::abs(goal_reward_), std::abs(avoid_cost_))) {
  constexpr size_t kSampledStates = 4096;
  constexpr double kLargestReward = 1e150;  // Returns are summed and squared.
  for (const std::string& name : options.rewards) weights_.emplace_back(find_structure(model, name), 1);
  for (const std::string& name : options.costs) weights_.emplace_back(find_structure(model, name), -1);
  const size_t stride = 1 + task.pomdp.state_count() / kSampledStates;
  std::vector<double> sizes;
  for (const StateId state : task.pomdp.states()) {
    if (task.is_goal(state)) continue;
    for (const ChoiceId choice : task.pomdp.choices(state)) {
      const double reward = of_leaving(state, choice);
      range_ = std::max(range_, std::abs(reward));
      every_step_costs_ = every_step_costs_ && reward <= 0;
      if (reward != 0 && (sizes.empty() || raw(state) % stride == 0)) sizes.push_back(std::abs(reward));
    }
  }
  if (!(range_ <= kLargestReward))
    fail(ErrorKind::Model, "a step earns {}, which is past the largest reward, {}", range_, kLargestReward);
  every_step_costs_ = every_step_costs_ && !sizes.empty() && goal_reward_ >= 0;
  if (sizes.empty()) return;
  const auto median = sizes.begin() + std::ssize(sizes) / 2;
  std::ranges::nth_element(sizes, median);
  typical_step_ = *median;
}

double Objective::of_leaving(StateId state, ChoiceId choice) const {
  double reward = 0 - step_cost_;
  for (const auto& [structure, weight] : weights_) {
    reward += weight * (model_.rewards.of(state)[structure] + model_.rewards.of(choice)[structure]);
  }
  return reward;
}

double Objective::expected(StateId state, ChoiceId choice) const {
  return of_leaving(state, choice) +
         task_.pomdp.expectation(choice, [&](StateId target) { return of_entering(target); });
}

}  // namespace pomshield
