#pragma once

#include "lib/plan/agent/strategy.hpp"
#include "lib/plan/guided/guided_search.hpp"

namespace pomshield {

/// Keeps to a policy that succeeds almost surely, or to a plan that is certified to earn more.
class GuidedStrategy : public Strategy {
 public:
  GuidedStrategy(const Planner& planner, AgentState& state)
      : Strategy(planner, state),
        promise_(*planner.guide()),
        search_(planner.tuning().search, planner.monitor()) {}

  void begin(std::optional<double> risk_left) override;
  void observe(ActionId action, ObservationId observation, ObservationId for_policy) override;
  std::optional<Proposal> propose(Deadline deadline) override;
  std::optional<Permit> permit(ActionId action) override;
  std::vector<ActionValue> returns() override;
  bool is_prepared() override { return Strategy::is_prepared() && !returns().empty(); }
  void save(BinaryWriter& out) const override;
  void restore(BinaryReader& in) override;

 private:
  Permission ask_shield(Deadline deadline) override;
  /// Nothing for a belief that the guide knows nothing about.
  std::optional<CellBelief> belief_in_cell() const;
  std::optional<Proposal> by_the_plan(Deadline deadline);

  Promise promise_;
  GuidedSearch search_;
};

}  // namespace pomshield
