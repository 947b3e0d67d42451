#pragma once

#include <map>

#include "lib/plan/agent/strategy.hpp"
#include "lib/plan/risk/action_outcomes.hpp"

namespace pomshield {

/// Spends the risk of an episode where it earns most. It only chooses among plans: the kernel's `RiskLedger`
/// holds the risk that is left, and has the last word on each action.
///
/// An action is allowed when some certified way to go on from it fails within that risk, and the cap admits
/// it. The agent then succeeds that often, if in the end it keeps to a controller.
class RiskStrategy : public Strategy {
 public:
  RiskStrategy(const Planner& planner, AgentState& state)
      : Strategy(planner, state), portfolio_(*planner.portfolio()) {}

  void begin(std::optional<double> risk_left) override;
  void observe(ActionId action, ObservationId observation, ObservationId for_policy) override;
  std::optional<Proposal> propose(Deadline deadline) override;
  std::optional<Permit> permit(ActionId action) override;
  std::vector<ActionValue> returns() override;
  std::vector<ActionValue> risks() override;
  double risk_left() const override;
  bool is_prepared() override { return true; }
  void save(BinaryWriter& out) const override;
  void restore(BinaryReader& in) override;
  void restore_from_belief() override;

 private:
  struct Choice {
    ActionOutcomes outcomes;
    std::optional<ActionOutcomes::Plan> own;  // By the edges of its node, if that plays the action.
    ActionOutcomes::Plan plan;                // The one that is kept to, if the action is taken.
    bool has_asked_shield = false;
  };

  const RiskLedger::Account& account() const { return ledger_.value().account(); }
  double left() const { return account().left; }
  /// Without the states that are written off.
  const Belief& belief() const { return account().belief; }
  const Pomdp& pomdp() const { return planner().problem().pomdp; }
  /// From a risk of the runs in that belief.
  double of_all_runs(double risk) const {
    const double written_off = account().written_off.value_or(0);
    return written_off + (1 - written_off) * risk;
  }

  Permission ask_shield(Deadline deadline) override;
  std::vector<ActionId> within_risk(Deadline deadline);
  /// Those of them that keep to the cap.
  std::vector<ActionId> allowed(Deadline deadline);
  /// With the safest way to go on that is known so far.
  double least_risk_of(ActionId action);
  bool is_capped(ActionId action);
  /// The action itself, or the safest in its place. Each such change lowers the risk, so there are only so
  /// many.
  ActionId within_cap(ActionId action);
  /// For what the shield is asked in one step.
  Budget shield_budget(Deadline deadline) const;
  Choice& choice_of(ActionId action);
  /// The same, where a support that the shield proves winning counts as certain.
  Choice& choice_with_shield(ActionId action, Budget& budget);
  bool keeps_to_node(ActionId action);

  /// The action of its own node; nothing if it has none within the risk.
  std::optional<ActionId> follow();
  /// The same, unless a plan within the risk is certified to earn more. `values` gets what each action earns.
  std::optional<ActionId> improve(std::vector<ActionValue>& values);
  ActionOutcomes::Plan plan_to_improve(const ActionOutcomes& outcomes) const;
  bool improves_on(const ActionOutcomes::Plan& plan, const Follower& to_beat) const;

  /// After a step or the start. With kNo, the observation is any that the agent's belief has.
  void enter(ObservationId observation);
  /// It stops planning for states that have become far too unlikely. They come back if observations make them
  /// likely.
  void revise_write_off();
  /// After the ledger's account has changed.
  void forget_choices();

  const PolicyPortfolio& portfolio_;
  std::optional<RiskLedger> ledger_;
  Follower follower_;                   // The ledger's witness.
  bool has_improved_ = false;           // In this step.
  std::map<ActionId, Choice> choices_;  // For the belief at hand.
};

}  // namespace pomshield
