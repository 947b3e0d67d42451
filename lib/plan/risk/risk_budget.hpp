#pragma once

#include <map>

#include "lib/plan/pomcp.hpp"
#include "lib/plan/risk/prospect.hpp"

namespace pomshield {

/// The risk that one agent has left, for the whole of its episode.
///
/// An action is allowed when some certified way to go on from it fails within that risk. After the step, the
/// risk is shared out among the observations so that its expectation does not rise. It is 1 on failure and 0
/// on success, so the first bounds the chance of failing; and the agent succeeds that often if in the end it
/// keeps to a controller.
class RiskBudget {
 public:
  RiskBudget(const Repertoire& repertoire, Oracle& oracle, const Monitor& monitor)
      : repertoire_(repertoire), oracle_(oracle), monitor_(monitor) {}

  /// The expected return that agents can promise, if there is one.
  static std::optional<double> promised_return(const Repertoire& repertoire);

  void restart(const Belief& belief);
  double risk_left() const;

  /// The least chance of failure that is certified after each action that some state offers.
  std::vector<ActionValue> risks(const Belief& belief, Deadline deadline);
  std::vector<ActionId> allowed(const Belief& belief, Deadline deadline);

  /// The action of its own node; nothing if it has none within the risk.
  std::optional<ActionId> follow(const Belief& belief, Random& random);
  /// The same, unless a plan within the risk is certified to earn more. `values` gets what each action
  /// earns.
  std::optional<ActionId> improve(const Belief& belief, Random& random, std::vector<ActionValue>& values);

  /// `belief` is the one before the step.
  void observe(const Belief& belief, ActionId action, ObservationId observation);

 private:
  struct Choice {
    Prospect prospect;
    std::optional<Prospect::Plan> own;  // By the edges of its node, if that plays the action.
    Prospect::Plan plan;                // The one that is kept to, if the action is taken.
    bool has_asked_shield = false;
  };

  bool keeps_to_node(const Belief& belief, ActionId action);
  const ControllerNode& node() const;
  Choice& choice_of(const Belief& belief, ActionId action);
  /// The same, where a support that the shield proves winning counts as certain.
  Choice& choice_with_shield(const Belief& belief, ActionId action, Budget& budget);
  void enter(const Prospect& prospect, const Prospect::Plan& plan, ObservationId observation);

  const Repertoire& repertoire_;
  Oracle& oracle_;
  const Monitor& monitor_;
  double left_ = 0;
  Follower follower_;
  std::map<ActionId, Choice> choices_;  // For the belief at hand.
};

}  // namespace pomshield
