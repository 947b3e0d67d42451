// A policy that is honest without a deadline claims too much under one.
#include <gmock/gmock.h>

#include "tests/certify/bridge.hpp"

namespace pomshield::test {
namespace {

class DeadlineRule : public Bridge {
 protected:
  Checked<CertifiedPolicy> within(uint64_t steps, const CertifiedPolicy& policy,
                                  uint64_t work = kUnlimitedWork) const {
    Budget budget(work, {}, monitor_);
    return policy.within(steps, task_, budget);
  }
  double chance(uint64_t steps, Policy policy, uint64_t work = kUnlimitedWork) const {
    return within(steps, certified(chance_, std::move(policy)), work)
        .or_internal_error("a test's policy")
        .value();
  }
  /// At the bank, it jumps or waits with even odds.
  Policy hesitating() const {
    return policy_of({{seen_, {bank_}, {move("jump"), move("wait", NodeId{0})}, {0.5}}});
  }

  Monitor monitor_;
};

TEST_F(DeadlineRule, TheValuesOfTheNodesCountForNothing) {
  EXPECT_EQ(chance(0, policy_of(walking({1}, {1}))), 0);
  EXPECT_EQ(chance(1, policy_of(walking({1}, {1}))), 0);
  EXPECT_EQ(chance(2, policy_of(walking({0}, {0}))), 1);
}

TEST_F(DeadlineRule, ItRoundsBelowTheDecimals) {
  // The double of 0.9 is more than nine tenths.
  EXPECT_THAT(chance(1, jumping(0.5)), testing::AllOf(testing::Lt(0.9), testing::Gt(0.9 - 1e-14)));
}

TEST_F(DeadlineRule, AStateThatItsNodeDoesNotHoldGivesUp) {
  std::vector<ControllerNode> nodes = walking({0}, {0});
  nodes[1].states = {bank_};
  EXPECT_EQ(chance(5, policy_of(nodes)), 0);
}

TEST_F(DeadlineRule, MovesAndLotsAreAveraged) {
  EXPECT_NEAR(chance(3, hesitating()), 0.9 * 7 / 8, 1e-14);
  EXPECT_NEAR(chance(4'000'000'000, hesitating()), 0.9, 1e-14);
  Policy drawing = policy_of(walking({1}, {1}));
  drawing.controller.nodes.push_back(jumping(0.5).controller.nodes[0]);
  drawing.controller.lots = {{0.75, std::exchange(drawing.controller.start, {})},
                             {0.25, move("wait", NodeId{2})}};
  EXPECT_NEAR(chance(1, drawing), 0.25 * 0.9, 1e-14);
}

TEST_F(DeadlineRule, ABudgetThatEndsGivesLess) { EXPECT_LT(chance(50, hesitating(), 9), 0.89); }

TEST_F(DeadlineRule, ThePolicyMustBeForThisChance) {
  EXPECT_THAT(within(2, certified(steps_, policy_of(walking({-2}, {-1})))).flaw,
              testing::HasSubstr("not certified"));
  const Case other(kText);
  EXPECT_THAT(within(2, giving_up(other.problem())).flaw, testing::HasSubstr("not certified"));
}

TEST_F(DeadlineRule, NoAgentMayTakeItsNodesForTheDeadline) {
  EXPECT_FALSE(within(1, certified(chance_, jumping(0.5)))
                   .or_internal_error("jumping")
                   .serves_an_agent(task_, chance_));
}

}  // namespace
}  // namespace pomshield::test
