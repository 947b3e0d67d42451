#pragma once

#include "lib/certify/risk_ledger.hpp"
#include "tests/support/fixtures.hpp"

namespace pomshield::test {

/// From the bank one can jump, which fails one time in ten, or walk over the bridge. The two look alike.
/// Certificates for it are written out by hand, so that a test can forge one part at a time.
class Bridge : public testing::Test {
 protected:
  static constexpr const char* kText = R"(pomdp
    observable "over" = s>=2;
    module m s : [0..3];
      [jump] s=0 -> 0.9 : (s'=2) + 0.1 : (s'=3);
      [walk] s<2 -> (s'=s+1);
      [wait] true -> true;
    endmodule
    label "goal" = s=2; label "avoid" = s=3;)";

  StateId state(int value) const {
    for (const StateId id : pomdp_.states_with_copies()) {
      if (case_.model.value(id, VariableId{}) == value) return id;
    }
    return kNo<StateId>;
  }
  ControllerMove move(const char* action, NodeId next = kNo<NodeId>) const {
    ControllerMove made{case_.model.find_action(action), {}};
    if (next != kNo<NodeId>) made.edges.push_back({seen_, next});
    return made;
  }
  ActionId action(const char* name) const { return move(name).action; }

  /// Walks twice.
  std::vector<ControllerNode> walking(std::vector<double> first = {}, std::vector<double> second = {}) const {
    return {{seen_, {bank_}, {move("walk", NodeId{1})}, std::move(first)},
            {seen_, {bridge_}, {move("walk")}, std::move(second)}};
  }
  Policy policy_of(std::vector<ControllerNode> nodes) const {
    return {{std::move(nodes), move("wait", NodeId{0})}};
  }
  Policy jumping(double chance) const { return policy_of({{seen_, {bank_}, {move("jump")}, {chance}}}); }
  CertifiedPolicy certified(const Payoff& payoff, Policy policy) const {
    return CertifiedPolicy::of(task_, payoff, policy).or_internal_error("a test's policy");
  }
  CertifiedRegion region_of(std::vector<ControllerNode> nodes) const {
    CertifiedRegion region;
    EXPECT_EQ(region.extend(task_, std::move(nodes)), std::nullopt);
    return region;
  }

  Case case_{kText};
  const Task& task_ = case_.problem();
  const Pomdp& pomdp_ = task_.pomdp;
  StateId bank_ = state(0);
  StateId bridge_ = state(1);
  ObservationId seen_ = pomdp_.observation(bank_);
  Payoff chance_ = Payoff::chance_on(task_);
  Payoff steps_{Payoff::Kind::Total, IdVector<ChoiceId, double>(pomdp_.choice_count(), -1)};
};

}  // namespace pomshield::test
