#include "apps/python/native/source.hpp"

namespace pomshield::python {

namespace {

/// The one that `run` and `serve` go by. Null if there is none.
const prism::Property* chosen_property(const SpecificationRequest& task) {
  if (!task.properties) return nullptr;
  return task.property_name ? &find_property(*task.properties, *task.property_name)
                            : &default_property(*task.properties, Monitor());
}

bool must_arrive(const SpecificationRequest& task, const prism::Property* property) {
  if (task.reach) return *task.reach != kNoGoal;

  return property != nullptr && property->reach && property->optimum != prism::Property::Optimum::Min;
}

/// As under an `R` property, the structure is all that is earned, unless the caller adds to it.
void earn_own_rewards(RewardOptions& options) {
  if (!options.rewards.empty() || !options.costs.empty()) return;
  options.rewards = {"reward"};
  for (std::optional<double>* usual : {&options.goal_reward, &options.step_cost, &options.avoid_cost})
    *usual = usual->value_or(0);
}

}  // namespace

Options PythonSource::completed(std::string_view command, Options options, const Monitor& monitor) const {
  if (!arrays) return options;
  SpecificationRequest& task = options.specification;
  PlanOptions& plan = options.plan;
  if (!task.property && !task.reach) {
    if (!task.horizon) task.property = arrays->property;
    if (!task.horizon || arrays->reach == kNoGoal) task.reach = arrays->reach;
    if (!plan.reward.goal_reward) plan.reward.goal_reward = arrays->goal_reward;
  }
  const bool asks_a_question =
      command == "check" || command == "evaluate" || command == "export" || command == "view";
  const bool earns = command == "run" || command == "serve" || (asks_a_question && !task.property);
  if (!earns) return options;
  task = task.with_properties(options.limits);
  const prism::Property* property = chosen_property(task);
  // With a discount the text has an `R` property of its own, which only a goal or another property replaces.
  const bool asks_for_rewards = property != nullptr ? property->measure == prism::Property::Measure::Reward
                                                    : arrays->discount && !must_arrive(task, nullptr);
  if (asks_for_rewards || task.horizon) return options;
  if (arrays->has_rewards) earn_own_rewards(plan.reward);
  if (const double discount = arrays->discount.value_or(1);
      discount < 1 && !plan.discount && (property == nullptr || !property->mission)) {
    if (must_arrive(task, property)) {
      monitor.warn(fmt::format(
          R"(warning: this task has to arrive, so its return is a plain total, without the discount of {}; )"
          R"(to keep the discount, give the goal only as the label "goal")",
          discount));
    } else {
      plan.discount = discount;
    }
  }
  return options;
}

}  // namespace pomshield::python
