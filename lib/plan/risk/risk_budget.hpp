#pragma once

#include <map>

#include "lib/plan/pomcp.hpp"
#include "lib/plan/risk/action_outcomes.hpp"

namespace pomshield {

/// The risk that one agent has left, for the whole of its episode.
///
/// An action is allowed when some certified way to go on from it fails within that risk. After the step, the
/// risk is shared out among the observations so that its expectation does not rise. It is 1 on failure and 0
/// on success, so the first bounds the chance of failing; and the agent succeeds that often if in the end it
/// keeps to a controller.
///
/// It keeps a belief of its own, from which it writes off the states that have become far too unlikely to
/// plan for. Those runs are paid for once, as if they had failed. They come back if observations make them
/// likely.
class RiskBudget {
 public:
  RiskBudget(const PolicyPortfolio& portfolio, Oracle& oracle, const Monitor& monitor)
      : portfolio_(portfolio), oracle_(oracle), monitor_(monitor) {}

  /// The expected return that agents can promise, if there is one.
  static std::optional<double> promised_return(const PolicyPortfolio& portfolio);

  void restart(const Belief& belief);
  /// Goes on from a belief for which it has no plan yet, with so much risk.
  void resume(const Belief& belief, double risk);
  double risk_left() const;

  /// The least chance of failure that is certified after each action that some state offers.
  std::vector<ActionValue> risks(Deadline deadline);
  std::vector<ActionId> allowed(Deadline deadline);
  /// Of those actions whose return within the risk is certified.
  std::vector<ActionValue> returns();

  /// The action of its own node; nothing if it has none within the risk.
  std::optional<ActionId> follow(Random& random);
  /// The same, unless a plan within the risk is certified to earn more. `values` gets what each action
  /// earns.
  std::optional<ActionId> improve(Random& random, std::vector<ActionValue>& values);

  /// `exact` is the belief after the step. The observation is kNo where it is any that `exact` has.
  void observe(ActionId action, ObservationId observation, const Belief& exact);

  void save(BinaryWriter& out) const;
  void restore(BinaryReader& in);

 private:
  struct Choice {
    ActionOutcomes outcomes;
    std::optional<ActionOutcomes::Plan> own;  // By the edges of its node, if that plays the action.
    ActionOutcomes::Plan plan;                // The one that is kept to, if the action is taken.
    bool has_asked_shield = false;
  };

  bool keeps_to_node(ActionId action);
  const ControllerNode& node() const;
  Choice& choice_of(ActionId action);
  /// The same, where a support that the shield proves winning counts as certain.
  Choice& choice_with_shield(ActionId action, Budget& budget);
  void enter(const ActionOutcomes& outcomes, const ActionOutcomes::Plan& plan, ObservationId observation);

  /// What is left is then the mean of what each of those observations would have left.
  void enter_any(const Choice& choice, const Belief& exact);
  void plan_to_improve(Choice& choice) const;

  bool improves_on(const ActionOutcomes::Plan& plan, const Follower& to_beat) const;
  void write_off_unlikely_states();
  void weigh_written_off_states(const Belief& exact);
  /// From a risk of the runs in its own belief.
  double of_all_runs(double risk) const {
    return written_off_ ? *written_off_ + (1 - *written_off_) * risk : risk;
  }
  /// For what the shield is asked in one step.
  Budget shield_budget(Deadline deadline) const;

  const PolicyPortfolio& portfolio_;
  Oracle& oracle_;
  const Monitor& monitor_;
  Belief belief_;
  std::optional<double> written_off_;  // Their share of the exact belief, if there are any.
  double left_ = 0;
  Follower follower_;
  std::optional<ActionId> drawn_;       // By `follow`, in this step.
  bool has_improved_ = false;           // In this step.
  std::map<ActionId, Choice> choices_;  // For the belief at hand.
};

}  // namespace pomshield
