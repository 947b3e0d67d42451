#include <gmock/gmock.h>

#include "lib/certify/certified_under_risk.hpp"
#include "lib/certify/permit.hpp"
#include "tests/certify/bridge.hpp"

namespace pomshield::test {
namespace {

class RuleUnderRisk : public Bridge {
 protected:
  std::string flaw_of(const Task& task, const Payoff& payoff, Policy policy) const {
    return CertifiedPolicy::of(task, payoff, policy).flaw;
  }
  CertifiedPolicy returns(Policy policy) const {
    return CertifiedPolicy::of(running_->problem, until_it_ends_, policy)
        .or_internal_error("a test's return");
  }
  std::string joined(const CertifiedPolicy& chances, const CertifiedPolicy& totals) const {
    return CertifiedUnderRisk::of(task_, chances, running_->problem, until_it_ends_, totals).flaw;
  }
  /// It jumps, or else walks.
  Policy with_lots(double bold, double careful) const {
    Policy policy{{walking({1}, {1})}};
    policy.controller.nodes.push_back({seen_, {bank_}, {move("jump")}, {0.875}});
    policy.controller.lots = {{bold, move("wait", NodeId{2})}, {careful, move("wait", NodeId{0})}};
    return policy;
  }

  std::unique_ptr<Instance> running_ =
      case_.instance.until_it_fails([&](StateId state) { return !task_.is_avoid(state); }, case_.monitor);
  Payoff until_it_ends_{.kind = Payoff::Kind::Total, .rewards = steps_.rewards, .of_failing = -4};
  /// It walks once, and gives up on the bridge.
  Policy halfway_ = policy_of({{seen_, {bank_}, {move("walk")}, {-5}}});
};

TEST_F(RuleUnderRisk, LotsAreWeighedByTheirShareOfTheSum) {
  EXPECT_EQ(certified(chance_, with_lots(0.25, 0.75)).value(), 0.96875);
  EXPECT_EQ(certified(chance_, with_lots(1, 1)).value(), 0.9375);
  const double rounded = certified(chance_, with_lots(0.1, 0.9)).value();
  EXPECT_LT(rounded, 0.9875);
  EXPECT_GT(rounded, 0.9875 - 1e-15);
}

TEST_F(RuleUnderRisk, ALotNeedsAProbabilityAndNodesThatExist) {
  for (const double forged : {-0.5, 0.0, 2.0, std::nan("")})
    EXPECT_THAT(flaw_of(task_, chance_, with_lots(forged, 1)), testing::HasSubstr("without a probability"));
  Policy policy = with_lots(0.5, 0.5);
  policy.controller.lots[1].start = move("wait", NodeId{3});
  EXPECT_THAT(flaw_of(task_, chance_, policy), testing::HasSubstr("does not exist"));
  policy = with_lots(0.5, 0.5);
  policy.controller.start = move("wait", NodeId{2});
  EXPECT_THAT(flaw_of(task_, chance_, policy), testing::HasSubstr("both a start and lots"));
}

TEST_F(RuleUnderRisk, EachLotOfASureTotalNeedsAPlan) {
  Policy policy{{walking({-2}, {-1})}};
  policy.controller.lots = {{1e-30, move("wait")}, {1, move("wait", NodeId{0})}};
  EXPECT_THAT(flaw_of(task_, steps_, policy), testing::HasSubstr("no plan for an initial state"));
}

TEST_F(RuleUnderRisk, GivingUpEarnsWhatThePayoffSays) {
  EXPECT_EQ(returns(halfway_).value(), -5);
  halfway_.controller.nodes[0].values = {-4.5};
  EXPECT_THAT(flaw_of(running_->problem, until_it_ends_, halfway_),
              testing::HasSubstr("more than its step earns"));
}

TEST_F(RuleUnderRisk, ARunThatNeverEndsHasNoReturn) {
  const Payoff free{.kind = Payoff::Kind::Total,
                    .rewards = IdVector<ChoiceId, double>(pomdp_.choice_count()),
                    .of_failing = -4};
  // Not even one below that of giving up.
  EXPECT_THAT(
      flaw_of(running_->problem, free, policy_of({{seen_, {bank_}, {move("wait", NodeId{0})}, {-9}}})),
      testing::HasSubstr("never reaches the goal"));
}

TEST_F(RuleUnderRisk, AReturnThatMayGiveUpPermitsNoAction) {
  const CertifiedPlan plan(running_->problem, until_it_ends_, returns(halfway_));
  EXPECT_FALSE(Permit::by_node(plan, NodeId{0}, Support{bank_}, action("walk")));
}

TEST_F(RuleUnderRisk, TheChanceAndTheReturnAreOfOneController) {
  const CertifiedPolicy sure = certified(chance_, policy_of(walking({1}, {1})));
  EXPECT_EQ(joined(sure, returns(policy_of(walking({-2}, {-1})))), "");
  EXPECT_THAT(joined(sure, returns(jumping(-1))), testing::HasSubstr("different controllers"));
  // The same moves, but the return gives up where the chance goes on.
  Policy cut = policy_of(walking({-5}, {-5}));
  cut.controller.nodes[1].states = {bank_};
  EXPECT_THAT(joined(sure, returns(cut)), testing::HasSubstr("different controllers"));
  Policy costs = with_lots(0.75, 0.25);
  for (ControllerNode& node : costs.controller.nodes) node.values = {node.states[0] == bank_ ? -2.0 : -1.0};
  EXPECT_EQ(joined(certified(chance_, with_lots(0.75, 0.25)), returns(costs)), "");
  EXPECT_THAT(joined(certified(chance_, with_lots(0.25, 0.75)), returns(costs)),
              testing::HasSubstr("different controllers"));
}

TEST_F(RuleUnderRisk, EachWasCertifiedForItsOwnTask) {
  const CertifiedPolicy sure = certified(chance_, policy_of(walking({1}, {1})));
  const CertifiedPolicy total = returns(policy_of(walking({-2}, {-1})));
  EXPECT_THAT(joined(total, total), testing::HasSubstr("something else"));
  EXPECT_THAT(joined(sure, sure), testing::HasSubstr("something else"));
  // A task in which runs go on past the goal counts other runs.
  Specification other = running_->specification;
  other.roles[state(2)] = Role::Ordinary;
  const Instance beyond(case_.model, other, case_.monitor);
  const CertifiedPolicy longer =
      CertifiedPolicy::of(beyond.problem, until_it_ends_, policy_of(walking({-6}, {-5})))
          .or_internal_error("it");
  EXPECT_THAT(CertifiedUnderRisk::of(task_, sure, beyond.problem, until_it_ends_, longer).flaw,
              testing::HasSubstr("other runs"));
}

}  // namespace
}  // namespace pomshield::test
