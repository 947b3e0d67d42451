#pragma once

#include "lib/certify/certified_policy.hpp"
#include "lib/certify/certified_region.hpp"

namespace pomshield {

/// An action that may be executed from one support. Under a risk, the `RiskLedger` gives these.
class Permit {
 public:
  /// If a node of the plan holds the whole support, and plays the action. A payoff that may give up proves no
  /// action safe.
  static std::optional<Permit> by_node(const CertifiedPlan& plan, NodeId node, SupportView support,
                                       ActionId action);
  /// If each support that can follow lies within a node of the region, or else of the plan.
  static std::optional<Permit> by_successors(const Task& task, const CertifiedRegion& region,
                                             const CertifiedPlan* plan, SupportView support, ActionId action);
  /// The one way round the proof, for an agent that the user has asked to run without a shield.
  static Permit without_shield(ActionId action) { return Permit(action); }

  ActionId action() const { return action_; }

 private:
  friend class RiskLedger;

  explicit Permit(ActionId action) : action_(action) {}

  ActionId action_;
};

}  // namespace pomshield
