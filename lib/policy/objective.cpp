#include "lib/policy/objective.hpp"

namespace pomshield {

void check_reward_names(const Model& model, const RewardOptions& options) {
  for (const std::string& name : options.rewards) find_structure(model, name);
  for (const std::string& name : options.costs) find_structure(model, name);
}

void warn_of_idle_rewards(const Instance& instance, const RewardOptions& options, RewardUse use,
                          const Monitor& monitor) {
  const Specification& task = instance.specification;
  const auto lacks = [&](Role role) { return std::ranges::find(task.roles, role) == task.roles.end(); };
  if (use == RewardUse::None) {
    if (options.is_given())
      monitor.warn("note: the reward options have no effect on a chance; they count in an R property");
    return;
  }
  if (options.goal_reward.value_or(0) != 0 && lacks(Role::Goal))
    monitor.warn("warning: --goal-reward has no effect, since the task has no goal");
  if (options.avoid_cost.value_or(0) == 0) return;
  if (lacks(Role::Avoid)) {
    monitor.warn(fmt::format("warning: --avoid-cost has no effect, since {}",
                             task.avoided_goals > 0 ? "the avoid states are goals too, and count as those"
                                                    : "the task has no avoid states"));
  } else if (use == RewardUse::SureRuns) {
    monitor.warn(
        "note: --avoid-cost has no effect, since no avoid state is entered unless a risk is accepted");
  }
}

Objective::Objective(const Instance& instance, const RewardOptions& options)
    : model_(instance.model),
      specification_(instance.specification),
      question_(instance.specification.question),
      task_(instance.problem),
      resolved_(options) {
  for (const std::string& name : options.rewards) weights_.emplace_back(find_structure(model_, name), 1);
  for (const std::string& name : options.costs) weights_.emplace_back(find_structure(model_, name), -1);
  const Question& question = question_;
  if (question.is_endless && options.is_given())
    fail(
        ErrorKind::Usage,
        R"(the reward options cannot go with a total over all time (C alone); name one structure, as in R{{"time"}}min=? [ C ])");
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
  const double own_discount = model_.vocabulary.discount.value_or(1);
  const double usual = specification_.has_formula() && own_discount < 1 ? own_discount : kUsualDiscount;
  resolved_.discount =
      stays && !question.is_endless ? options.discount.value_or(question.discount.value_or(usual)) : 1;
  resolved_.goal_reward = options.goal_reward.value_or(question.structure || stays ? 0 : 1000);
  resolved_.step_cost = options.step_cost.value_or(question.structure || !options.costs.empty() ? 0 : 1);
  resolved_.avoid_cost = options.avoid_cost.value_or(question.structure ? 0 : 5);
  measure_steps();
}

void Objective::measure_steps() {
  constexpr size_t kSampledStates = 4096;   // Plenty for a median that only sets a scale.
  constexpr double kLargestReward = 1e150;  // Returns are summed and squared.
  range_ = std::max(std::abs(goal_reward()), std::abs(*resolved_.avoid_cost));

  const Task& task = task_;
  const size_t stride = 1 + task.pomdp.state_count() / kSampledStates;
  std::vector<double> sizes;
  double most = -HUGE_VAL;
  for (const StateId state : task.pomdp.originals()) {
    if (task.is_goal(state)) continue;
    for (const ChoiceId choice : task.pomdp.choices(state)) {
      const double reward = of_leaving(state, choice);
      range_ = std::max(range_, std::abs(reward));
      most = task.is_avoid(state) ? most : std::max(most, reward);

      if (reward != 0 && (sizes.empty() || raw(state) % stride == 0)) sizes.push_back(std::abs(reward));
    }
  }
  if (!(range_ <= kLargestReward))
    fail(ErrorKind::Model, "a step earns {}, which is past the largest reward, {}", range_, kLargestReward);

  const auto median = sizes.begin() + std::ssize(sizes) / 2;
  std::ranges::nth_element(sizes, median);
  typical_step_ = sizes.empty() ? 0 : *median;
  if (task.recurs() && most >= 0) price_of_a_step_ = most + (sizes.empty() ? 1 : typical_step_);
}

double Objective::of_arriving(StateId goal) const {
  if (!has_horizon()) return goal_reward();
  const bool is_written = specification_.written_roles[model_.product.origins[goal]] == Role::Goal;
  return is_written ? *resolved_.goal_reward * weight_after(std::max(model_.product.steps_made[goal], 1U) - 1)
                    : 0;
}

Approximation Objective::final_state_reward(ChoiceId choice, size_t structure, double weight) const {
  RoundedSum sum(task_.pomdp.probability_error(choice) + kEpsilon);
  for (const auto [target, probability] : task_.pomdp.transitions(choice)) {
    if (!task_.is_goal(target)) continue;
    const Approximation reward =
        model_.rewards.accuracy(structure).approximate(weight * model_.rewards.of(target)[structure]);
    sum.add(probability, reward.value);
    sum.add(Approximation{0, probability * reward.error});
  }
  return sum.total();
}

Approximation Objective::sum_of_leaving(StateId state, ChoiceId choice) const {
  RoundedSum sum;
  sum.add(Accuracy().approximate(0 - *resolved_.step_cost));

  for (const auto& [structure, weight] : weights_) {
    if (question_.is_instantaneous && structure == question_.structure) {
      sum.add(final_state_reward(choice, structure, weight));
      continue;
    }
    const Accuracy accuracy = model_.rewards.accuracy(structure);
    RoundedSum part;
    part.add(accuracy.approximate(weight * model_.rewards.of(state)[structure]));
    part.add(accuracy.approximate(weight * model_.rewards.of(choice)[structure]));
    sum.add(part.total_or_zero());
  }
  const Approximation total = sum.total_or_zero();
  if (!question_.steps || question_.discount.value_or(1) == 1) return total;
  const uint32_t steps = model_.product.steps_made[state];
  const double share = weight_after(steps);
  const double underflow = total.value == 0 ? 0 : kLeastNormal * (1 + std::abs(total.value));
  return {share * total.value,
          share * (total.error + (2.0 * steps + 4) * kEpsilon * (std::abs(total.value) + total.error)) +
              underflow};
}

double Objective::expected(StateId state, ChoiceId choice) const {
  return of_leaving(state, choice) - price_of_a_step_ +
         task_.pomdp.expectation(choice, [&](StateId target) { return of_entering(target); });
}

Payoff Objective::payoff() const {
  const bool stays = task_.aim == Aim::Stay;
  Payoff payoff{.kind = stays ? Payoff::Kind::Discounted : Payoff::Kind::Total, .discount = discount()};
  if (question_.is_endless) payoff.kind = Payoff::Kind::Endless;
  payoff.rewards = task_.pomdp.tabulate([&](StateId state, ChoiceId choice) {
    if (task_.is_goal(state)) return 0.0;
    Approximation reward = sum_of_leaving(state, choice);
    if (price_of_a_step_ > 0) reward = sum_of(reward, {-price_of_a_step_});
    if ((stays || has_horizon()) && *resolved_.goal_reward != 0) {
      const double of_weight = has_horizon() ? (2.0 * model_.product.steps_made[state] + 4) * kEpsilon : 0;
      RoundedSum arriving(task_.pomdp.probability_error(choice) +
                          Accuracy().relative_error(*resolved_.goal_reward) + of_weight);
      for (const auto [target, probability] : task_.pomdp.transitions(choice))
        arriving.add(probability, task_.is_goal(target) ? of_arriving(target) : 0);
      reward = sum_of(reward, arriving.total());
    }
    payoff.accuracy.allow_for(reward);
    return reward.value;
  });
  return payoff;
}

Approximation Objective::beyond_payoff() const {
  if (task_.aim == Aim::Stay) return {0};
  Approximation mean =
      task_.pomdp.mean_at_start([&](StateId state) { return task_.is_goal(state) ? 0 : goal_reward(); });
  mean.error += Accuracy().approximate(goal_reward()).error;
  if (!question_.is_instantaneous || question_.steps != 0) return mean;
  const size_t structure = question_.structure.value();
  const double weight = question_.optimum == Question::Optimum::Min ? -1 : 1;
  double error = 0;
  Approximation first = task_.pomdp.mean_at_start([&](StateId state) {
    const Approximation reward =
        model_.rewards.accuracy(structure).approximate(weight * model_.rewards.of(state)[structure]);
    error = std::max(error, reward.error);
    return reward.value;
  });
  first.error += error;
  return sum_of(mean, first);
}

}  // namespace pomshield
