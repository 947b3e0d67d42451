// A failure ends the costs, so the best policy under a risk likes to fail once the news is bad. Ho et al.
// (2024) cure that by a constraint at every belief. Here it is a cap on the risk from there on, unless
// nothing is safer. Mixing does not keep such a cap, so each controller has to.
#pragma once

#include "lib/certify/risk_ledger.hpp"
#include "lib/policy/constrained/rating.hpp"
#include "lib/policy/node_index.hpp"

namespace pomshield {

struct RiskCap {
  bool is_off() const { return most >= 1; }
  bool is_met_by(double risk) const { return risk <= RiskLedger::budget_for(most); }
  /// An action, with the safest known way to go on. `least` is that of the safest action.
  bool admits(double risk, double least) const;
  /// An action with the way in which it is meant to go on. Otherwise many small risks could add up to a sure
  /// failure.
  bool admits_plan(double risk, double least) const;

  double most;
};

/// The choices that break the cap whatever the belief is, since they do in each state that looks alike.
IdVector<ChoiceId, bool> choices_past(RiskCap cap, const TaskUnderRisk& task);

/// Follows policies through their beliefs, the riskiest first, and looks for a move that breaks the cap.
class CapKeeper {
 public:
  /// The task must outlive it. `safest` is a policy for its chance.
  CapKeeper(const TaskUnderRisk& task, RiskCap cap, CertifiedPolicy safest);

  RiskCap cap() const { return cap_; }
  /// An action of the policy that breaks the cap, if one is found.
  std::optional<ActionId> find_breach(const RatedPolicy& policy, Budget& budget) const;
  /// Where a move breaks the cap, a run changes to the node of the policy or of `others` that earns most at
  /// this price and has little enough risk. Without such a node or without `others`, it takes the safest
  /// action and keeps to the safest policy. Nothing if that does not mend it.
  std::optional<RatedPolicy> mended(RatedPolicy policy, std::span<const RatedPolicy> others, double price,
                                    Budget& budget) const;

 private:
  class Walk;

  const TaskUnderRisk& task_;
  RiskCap cap_;
  CertifiedPolicy safest_;
  mutable std::optional<NodeIndex> index_;  // Of that, once it is needed.
};

}  // namespace pomshield
