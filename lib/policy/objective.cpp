#include "lib/policy/objective.hpp"

namespace pomshield {

void check_reward_names(const Model& model, const RewardOptions& options) {
  for (const std::string& name : options.rewards) find_structure(model, name);
  for (const std::string& name : options.costs) find_structure(model, name);
}

Objective::Objective(const Instance& instance, const RewardOptions& options)
    : model_(instance.model), task_(instance.problem), resolved_(options) {
  constexpr size_t kSampledStates = 4096;   // Plenty for a median that only sets a scale.
  constexpr double kLargestReward = 1e150;  // Returns are summed and squared.
  for (const std::string& name : options.rewards) weights_.emplace_back(find_structure(model_, name), 1);
  for (const std::string& name : options.costs) weights_.emplace_back(find_structure(model_, name), -1);
  const Question& question = instance.specification.question;
  if (question.structure) {
    const bool is_cost = question.optimum == Question::Optimum::Min;
    if (const std::pair<size_t, double> weight(*question.structure, is_cost ? -1 : 1);
        std::ranges::find(weights_, weight) == weights_.end()) {
      weights_.push_back(weight);
      (is_cost ? resolved_.costs : resolved_.rewards).push_back(model_.vocabulary.rewards[weight.first]);
    }
  }
  constexpr double kUsualDiscount = 0.95;
  const bool stays = task_.aim == Aim::Stay;
  resolved_.discount = stays ? options.discount.value_or(question.discount.value_or(kUsualDiscount)) : 1;
  resolved_.goal_reward = options.goal_reward.value_or(question.structure || stays ? 0 : 1000);
  resolved_.step_cost = options.step_cost.value_or(question.structure || !options.costs.empty() ? 0 : 1);
  resolved_.avoid_cost = options.avoid_cost.value_or(question.structure ? 0 : 5);
  range_ = std::max(std::abs(goal_reward()), std::abs(*resolved_.avoid_cost));

  const Task& task = task_;
  const size_t stride = 1 + task.pomdp.state_count() / kSampledStates;
  std::vector<double> sizes;
  for (const StateId state : task.pomdp.states()) {
    if (task.is_goal(state)) continue;
    for (const ChoiceId choice : task.pomdp.choices(state)) {
      const double reward = of_leaving(state, choice);
      range_ = std::max(range_, std::abs(reward));

      if (reward != 0 && (sizes.empty() || raw(state) % stride == 0)) sizes.push_back(std::abs(reward));
    }
  }
  if (!(range_ <= kLargestReward))
    fail(ErrorKind::Model, "a step earns {}, which is past the largest reward, {}", range_, kLargestReward);

  if (sizes.empty()) return;
  const auto median = sizes.begin() + std::ssize(sizes) / 2;
  std::ranges::nth_element(sizes, median);
  typical_step_ = *median;
}

double Objective::of_leaving(StateId state, ChoiceId choice) const {
  double reward = 0 - *resolved_.step_cost;
  for (const auto& [structure, weight] : weights_) {
    reward += weight * (model_.rewards.of(state)[structure] + model_.rewards.of(choice)[structure]);
  }
  return reward;
}

double Objective::expected(StateId state, ChoiceId choice) const {
  return of_leaving(state, choice) +
         task_.pomdp.expectation(choice, [&](StateId target) { return of_entering(target); });
}

Payoff Objective::payoff() const {
  const bool stays = task_.aim == Aim::Stay;
  Payoff payoff{stays ? Payoff::Kind::Discounted : Payoff::Kind::Total,
                IdVector<ChoiceId, double>(task_.pomdp.choice_count()), discount()};
  for (const StateId state : task_.pomdp.states()) {
    if (task_.is_goal(state) || task_.pomdp.is_copy(state)) continue;
    for (const ChoiceId choice : task_.pomdp.choices(state)) {
      const auto on_arrival = [&](StateId target) {
        return stays && task_.is_goal(target) ? goal_reward() : 0;
      };
      payoff.rewards[choice] =
          of_leaving(state, choice) + (stays ? task_.pomdp.expectation(choice, on_arrival) : 0);
    }
  }
  return payoff;
}

double Objective::beyond_payoff() const {
  if (task_.aim == Aim::Stay) return 0;
  return task_.pomdp.mean_at_start([&](StateId state) { return task_.is_goal(state) ? 0 : goal_reward(); });
}

}  // namespace pomshield
