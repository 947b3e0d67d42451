// Forged certificates for a total over all time and for persistence. Each meets the rule for values.
#include <gmock/gmock.h>

#include "tests/certify/bridge.hpp"

namespace pomshield::test {
namespace {

class LongRun : public Bridge {
 protected:
  LongRun() { lasting_[bridge_] = true; }

  std::string verdict_on(const Payoff& payoff, Policy policy) const {
    const auto [passed, flaw] =
        CertifiedPolicy::of(payoff.is_chance() ? persisting_ : staying_, payoff, policy);
    return passed ? fmt::format("earns {}", passed->value()) : flaw;
  }
  Payoff of_all_time(double walking_earns, double waiting_earns) const {
    return {Payoff::Kind::Endless, pomdp_.tabulate([&](StateId /*state*/, ChoiceId choice) {
              return pomdp_.action(choice) == action("wait") ? waiting_earns : walking_earns;
            })};
  }
  Policy waiting_at_the_bank(double claim) const {
    return policy_of({{seen_, {bank_}, {move("wait", NodeId{0})}, {claim}}});
  }
  Policy waiting_on_the_bridge(double first, double then) const {
    return policy_of({{seen_, {bank_}, {move("walk", NodeId{1})}, {first}},
                      {seen_, {bridge_}, {move("wait", NodeId{1})}, {then}}});
  }

  IdVector<StateId, bool> lasting_ = IdVector<StateId, bool>(pomdp_.state_count());
  Task staying_{pomdp_, task_.roles, task_.twins, Aim::Stay};
  Task persisting_{pomdp_, task_.roles, task_.twins, Aim::Stay, kNo<StateId>, nullptr, &lasting_};
};

TEST_F(LongRun, ATotalNeedsNoGoal) {
  EXPECT_EQ(verdict_on(of_all_time(-2, 0), waiting_on_the_bridge(-2, 0)), "earns -2");
  EXPECT_EQ(verdict_on(of_all_time(3, 0), waiting_on_the_bridge(3, 0)), "earns 3");
}

TEST_F(LongRun, ATotalIsNotPutOffForEver) {
  EXPECT_THAT(verdict_on(of_all_time(3, 0), waiting_on_the_bridge(4, 1)), testing::HasSubstr("putting off"));
}

TEST_F(LongRun, ALoopThatLosesHasNoTotalThoughItGainsAsMuch) {
  const Case ring(R"(pomdp observable "none" = true;
    module m s : [0..1]; [turn] true -> (s'=1-s); endmodule)",
                  "", {.reach = "none"});
  const Pomdp& pomdp = ring.problem().pomdp;
  const ControllerMove turn{pomdp.action({}), {{ObservationId{}, NodeId{}}}};
  Policy circling{{{{{}, {StateId{0}, StateId{1}}, {turn}, {0, -1}}}, turn}};
  EXPECT_THAT(CertifiedPolicy::of(ring.problem(), {Payoff::Kind::Endless, {1, -1}}, circling).flaw,
              testing::HasSubstr("never stops losing"));
}

TEST_F(LongRun, ATotalHasNoBoundOnlyIfItsLoopPays) {
  Policy policy = waiting_at_the_bank(0);
  policy.loop = {policy.controller, {NodeId{0}}};
  EXPECT_EQ(verdict_on(of_all_time(0, 1), policy), "earns inf");
  EXPECT_THAT(verdict_on(of_all_time(1, 0), policy), testing::HasSubstr("does not pay"));
}

TEST_F(LongRun, OnlyALoopOfLastingStatesHasAChance) {
  const Payoff chance = Payoff::chance_on(persisting_);
  EXPECT_EQ(verdict_on(chance, waiting_on_the_bridge(1, 1)), "earns 1");
  EXPECT_EQ(verdict_on(chance, waiting_at_the_bank(0)), "earns 0");
  EXPECT_THAT(verdict_on(chance, waiting_at_the_bank(0.5)), testing::HasSubstr("never settles"));
}

TEST_F(LongRun, StatesThatShareAValueAreBothLastingOrNeither) {
  const Case noisy(R"(pomdp observables o endobservables
    module m o : [0..1]; [look] true -> 0.5 : (o'=0) + 0.5 : (o'=1); endmodule)",
                   "", {.reach = "none"});
  Task task = noisy.problem();  // NOLINT(cppcoreguidelines-slicing)
  const IdVector<StateId, bool> only_the_first{true, false};
  task.lasting = &only_the_first;
  const ControllerMove look{task.pomdp.action({}),
                            {{ObservationId{0}, NodeId{}}, {ObservationId{1}, NodeId{}}}};
  Policy looking{{{{{}, {StateId{0}}, {look}, {1}}}, look}};
  EXPECT_THAT(CertifiedPolicy::of(task, Payoff::chance_on(task), looking).flaw,
              testing::HasSubstr("shares the values"));
}

}  // namespace
}  // namespace pomshield::test
