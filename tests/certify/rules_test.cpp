// Each rule of the kernel meets a certificate that breaks it alone, and has to be the one that refuses it.
#include <gmock/gmock.h>

#include "tests/certify/bridge.hpp"

namespace pomshield::test {
namespace {

using testing::HasSubstr;

class Rule : public Bridge {
 protected:
  std::string region_flaw() const { return CertifiedRegion().extend(task_, nodes_).value_or("none"); }
  std::string flaw_in(const Payoff& payoff, Policy policy) const {
    const auto [passed, flaw] = CertifiedPolicy::of(task_, payoff, policy);
    return passed ? "none" : flaw;
  }
  /// It earns by waiting at the bank, and can walk on at any time.
  Policy loitering() const {
    Policy policy = policy_of(walking({0}, {0}));
    policy.loop = {policy_of({{seen_, {bank_}, {move("wait", NodeId{0})}, {0}}}).controller, {NodeId{0}}};
    return policy;
  }
  Payoff paying(double reward) const {
    return {Payoff::Kind::Total, IdVector<ChoiceId, double>(pomdp_.choice_count(), reward)};
  }

  std::vector<ControllerNode> nodes_ = walking();
};

TEST_F(Rule, HonestCertificatesPass) {
  EXPECT_EQ(region_flaw(), "none");
  EXPECT_EQ(certified(steps_, policy_of(walking({-2}, {-1}))).value(), -2);
  EXPECT_EQ(certified(chance_, jumping(0.89)).value(), 0.89);
  EXPECT_EQ(certified(paying(1), loitering()).value(), HUGE_VAL);
}

TEST_F(Rule, ANodeHasAStateAndAMove) {
  nodes_[1].moves.clear();
  EXPECT_THAT(region_flaw(), HasSubstr("no state or no action"));
  nodes_[1] = {seen_, {}, {move("walk")}};
  EXPECT_THAT(region_flaw(), HasSubstr("no state or no action"));
}

TEST_F(Rule, ANodeHoldsOrdinaryStatesInOrder) {
  for (const auto& [added, flaw] :
       {std::pair(bridge_, "states in order"), {StateId{99}, "which does not exist"}}) {
    nodes_[1].states = {bridge_, added};
    EXPECT_THAT(region_flaw(), HasSubstr(flaw));
  }
  for (const auto& [ended, flaw] : {std::pair(state(3), "avoid state"), {state(2), "reach state"}}) {
    nodes_ = {{pomdp_.observation(ended), {ended}, {move("wait")}}};
    EXPECT_THAT(region_flaw(), HasSubstr(flaw));
  }
}

TEST_F(Rule, TheStatesOfARegionsNodeLookAsItSays) {
  nodes_[0].observation = pomdp_.observation(state(2));
  EXPECT_THAT(region_flaw(), HasSubstr("another observation"));
}

TEST_F(Rule, EdgesAreInOrderAndLeadToWhatExists) {
  std::vector<ControllerEdge>& edges = nodes_[0].moves[0].edges;
  edges = {{seen_, NodeId{1}}, {seen_, NodeId{0}}};
  EXPECT_THAT(region_flaw(), HasSubstr("successors in order"));
  edges = {{seen_, NodeId{2}}};
  EXPECT_THAT(region_flaw(), HasSubstr("a node that does not exist"));
  edges = {{seen_, NodeId{1}}, {ObservationId{9}, NodeId{1}}};
  EXPECT_THAT(region_flaw(), HasSubstr("an observation that does not exist"));
}

TEST_F(Rule, EachStateOffersEachMove) {
  nodes_[1].moves.push_back(move("jump"));
  EXPECT_THAT(region_flaw(), HasSubstr("does not offer"));
}

TEST_F(Rule, EachStepEndsInAGoalOrAPair) {
  nodes_[0].moves = {move("jump")};
  EXPECT_THAT(region_flaw(), HasSubstr("has no successor"));
  nodes_[0].moves = {move("walk", NodeId{0})};
  EXPECT_THAT(region_flaw(), HasSubstr("does not hold"));
}

TEST_F(Rule, EachPairHasAPathToAGoal) {
  nodes_[1].moves = {move("wait", NodeId{1})};
  EXPECT_THAT(region_flaw(), HasSubstr("never reaches the goal"));
  // Waiting for ever meets the rule for values, whatever chance it claims.
  EXPECT_THAT(flaw_in(chance_, policy_of({{seen_, {bank_}, {move("wait", NodeId{0})}, {1}}})),
              HasSubstr("never reaches the goal"));
}

TEST_F(Rule, AnAgentCanTellTheMovesApart) {
  // Only the second "wait" leads on, and an agent would always take the first.
  nodes_.push_back({seen_, {bank_}, {move("wait", NodeId{2}), move("wait", NodeId{0})}});
  EXPECT_THAT(region_flaw(), HasSubstr("lists an action twice"));
  for (ControllerNode& node : nodes_) node.values = {1};
  Policy policy = policy_of(nodes_);
  EXPECT_THAT(flaw_in(chance_, policy), HasSubstr("lists an action twice"));
  const auto by_itself = CertifiedPolicy::of(task_, chance_, policy, Executor::Controller).certified;
  EXPECT_FALSE(by_itself.value().serves_an_agent(task_, chance_));
}

TEST_F(Rule, ARegionReliesOnNoDraft) {
  Region base;
  base.append({{seen_, {bank_}, {move("jump")}}});
  EXPECT_THAT(CertifiedRegion::of(task_, Region::extending(base)).flaw, HasSubstr("another region"));
  EXPECT_FALSE(CertifiedRegion::of(task_, base).certified);
  EXPECT_FALSE(region_of({walking()[1]}).risk_at_start(task_));
  EXPECT_TRUE(region_of(walking()).risk_at_start(task_));
}

TEST_F(Rule, EachStateHasAValueInRange) {
  for (const std::vector<double>& values : {std::vector<double>{}, {1.5}, {-0.5}, {std::nan("")}})
    EXPECT_THAT(flaw_in(chance_, policy_of(walking({1}, values))), HasSubstr("out of range"));
  EXPECT_THAT(flaw_in(steps_, policy_of(walking({-2}, {HUGE_VAL}))), HasSubstr("out of range"));
}

TEST_F(Rule, NoValueExceedsWhatItsStepEarns) {
  EXPECT_THAT(flaw_in(steps_, policy_of(walking({-1.999}, {-1}))), HasSubstr("more than its step earns"));
  EXPECT_THAT(flaw_in(chance_, jumping(0.91)), HasSubstr("more than its step earns"));
}

TEST_F(Rule, AValueHoldsOnTheDecimals) {
  // The double nearest to 0.9 is above it.
  EXPECT_THAT(flaw_in(chance_, jumping(0.9)), HasSubstr("more than its step earns"));
  EXPECT_EQ(find_flaw_beyond_rounding(task_, chance_, jumping(0.9)), std::nullopt);
}

TEST_F(Rule, EachStartHasAPlan) {
  Policy policy = policy_of(walking({-2}, {-1}));
  policy.controller.start.edges = {{seen_, NodeId{1}}};
  EXPECT_THAT(flaw_in(steps_, policy), HasSubstr("no plan for an initial state"));
  policy.controller.start.edges = {{seen_, NodeId{2}}};
  EXPECT_THAT(flaw_in(steps_, policy), HasSubstr("its starts are out of order, or name a node"));
}

TEST_F(Rule, APayingLoopPaysAndCanBeLeft) {
  EXPECT_THAT(flaw_in(paying(0), loitering()), HasSubstr("does not pay for ever"));
  Policy policy = loitering();
  policy.loop.value().exits = {NodeId{1}};
  EXPECT_THAT(flaw_in(paying(1), policy), HasSubstr("cannot hand over"));
  policy.loop.value().exits = {};
  EXPECT_THAT(flaw_in(paying(1), policy), HasSubstr("malformed"));
}

TEST(Twins, ThatShareValuesAreCheckedToBeAlike) {
  const auto text = [](const char* second_row) {
    return fmt::format(
        "mdp module m s : [0..4]; [go] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2); [go] s=1 -> (s'=3); [go] s=2 -> "
        "(s'={});"
        "[go] s>2 -> true; endmodule label \"goal\" = s=3; label \"avoid\" = s=4;",
        second_row);
  };
  const Case alike(text("3"));
  const Case unlike(text("4"));
  const Task& honest = alike.problem();
  ASSERT_EQ(honest.original(StateId{2}), StateId{1});
  const auto flaw = [](const Task& task, const Payoff& payoff) {
    return CertifiedPolicy::of(task, payoff, Policy()).flaw;
  };
  const Payoff chance = Payoff::chance_on(honest);
  EXPECT_EQ(flaw(honest, chance), "");

  IdVector<StateId, Role> roles = honest.roles;
  roles[StateId{2}] = Role::Avoid;
  EXPECT_THAT(flaw({honest.pomdp, roles, honest.twins}, chance), HasSubstr("shares the values"));
  EXPECT_THAT(flaw({unlike.model.pomdp, unlike.problem().roles, honest.twins}, chance),
              HasSubstr("shares the values"));
  Payoff rewards{Payoff::Kind::Total, IdVector<ChoiceId, double>(honest.pomdp.choice_count())};
  rewards.rewards[honest.pomdp.choices(StateId{2})[0]] = -1;
  EXPECT_THAT(flaw(honest, rewards), HasSubstr("shares the values"));
}

TEST_F(Rule, APlanIsForItsOwnPayoffAndChecksWhatIsAdded) {
  const CertifiedPolicy policy = certified(steps_, policy_of(walking({-2}, {-1})));
  const Payoff dearer = paying(-5);
  EXPECT_THAT(error_from([&] { CertifiedPlan(task_, dearer, policy).node_count(); }).what(),
              HasSubstr("something else"));
  CertifiedPlan plan(task_, steps_, policy);
  EXPECT_THAT(plan.extend({{seen_, {bank_}, {move("wait", NodeId{0})}, {-2}}}).value_or(""),
              HasSubstr("more than its step earns"));
  EXPECT_EQ(plan.node_count(), 2);
  EXPECT_EQ(plan.extend({{seen_, {bank_}, {move("wait", NodeId{0})}, {-3}}}), std::nullopt);
}

TEST_F(Rule, ANodePermitsItsOwnMovesInItsOwnStates) {
  const CertifiedPlan plan(task_, steps_, certified(steps_, policy_of(walking({-2}, {-1}))));
  EXPECT_TRUE(Permit::by_node(plan, NodeId{0}, Support{bank_}, action("walk")));
  EXPECT_FALSE(Permit::by_node(plan, NodeId{0}, Support{bank_}, action("jump")));
  EXPECT_FALSE(Permit::by_node(plan, NodeId{1}, Support{bank_}, action("walk")));
  EXPECT_FALSE(Permit::by_node(plan, NodeId{2}, Support{bank_}, action("walk")));
  const CertifiedPlan risky(task_, chance_, certified(chance_, jumping(0.89)));
  EXPECT_FALSE(Permit::by_node(risky, NodeId{0}, Support{bank_}, action("jump")));
}

TEST_F(Rule, ARegionPermitsWhatStaysWithinIt) {
  const CertifiedRegion whole = region_of(walking());
  const CertifiedRegion empty;
  EXPECT_TRUE(Permit::by_successors(task_, whole, nullptr, Support{bank_}, action("wait")));
  EXPECT_FALSE(Permit::by_successors(task_, whole, nullptr, Support{bank_}, action("jump")));
  EXPECT_FALSE(Permit::by_successors(task_, whole, nullptr, Support{bridge_}, action("jump")));
  const CertifiedPlan sure(task_, steps_, certified(steps_, policy_of(walking({-2}, {-1}))));
  const CertifiedPlan risky(task_, chance_, certified(chance_, jumping(0.89)));
  EXPECT_TRUE(Permit::by_successors(task_, empty, &sure, Support{bank_}, action("wait")));
  EXPECT_FALSE(Permit::by_successors(task_, empty, &risky, Support{bank_}, action("wait")));
}

}  // namespace
}  // namespace pomshield::test
