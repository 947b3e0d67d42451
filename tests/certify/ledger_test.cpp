#include "tests/certify/bridge.hpp"

namespace pomshield::test {
namespace {

class Ledger : public Bridge {
 protected:
  void open(double left, Witness witness = {}) {
    ledger_.reopen({.belief = at(bank_), .left = left, .witness = witness});
  }
  static Belief at(StateId state) { return Belief::weighted({{state, 1}}); }
  bool admits(const char* name, Witness next = {}) {
    return ledger_.admit(action(name), {&next, 1}).has_value();
  }
  double left() const { return ledger_.account().left; }

  CertifiedRegion region_ = region_of(walking());
  RiskLedger ledger_{task_, task_, region_};
  CertifiedPolicy bold_ = certified(chance_, jumping(0.89));
  /// It jumps or walks, with a risk of 0.05.
  CertifiedPolicy mixed_ = certified(
      chance_,
      policy_of({{seen_, {bank_}, {move("jump"), move("walk", NodeId{1})}, {0.9499}}, walking({}, {1})[1]}));
};

TEST_F(Ledger, RefusesAStepPastWhatIsLeft) {
  open(0.1001);
  EXPECT_TRUE(admits("jump"));
  open(0.0999);
  EXPECT_FALSE(admits("jump"));
  // The sum comes out as this very double, which is not proven to be enough.
  open(0.1);
  EXPECT_FALSE(admits("jump"));
}

TEST_F(Ledger, CountsTheRiskOfWhatIsHandedOn) {
  open(0.1);
  EXPECT_FALSE(admits("wait", {&bold_, NodeId{0}}));
  EXPECT_FALSE(admits("wait"));
  EXPECT_TRUE(admits("wait", {nullptr, NodeId{0}}));
  // That node does not hold the bank.
  EXPECT_FALSE(admits("wait", {nullptr, NodeId{1}}));
  open(0.12);
  EXPECT_TRUE(admits("wait", {&bold_, NodeId{0}}));
}

TEST_F(Ledger, TakesOnlyCertifiedChancesOfItsOwnTask) {
  const Payoff free{Payoff::Kind::Total, IdVector<ChoiceId, double>(pomdp_.choice_count(), 0.5)};
  const CertifiedPolicy rewards = certified(free, policy_of(walking({1}, {0.5})));
  open(0.5);
  EXPECT_FALSE(admits("wait", {&rewards, NodeId{0}}));
  EXPECT_FALSE(admits("wait", {&bold_, NodeId{1}}));
  EXPECT_FALSE(admits("wait", {nullptr, NodeId{7}}));
  EXPECT_FALSE(RiskLedger::certify(task_, rewards, 0.5));
}

TEST_F(Ledger, CountsAnActionThatTheStateLacksAsAFailure) {
  ledger_.reopen({.belief = Belief::weighted({{bank_, 1}, {bridge_, 1}}), .left = 0.5});
  EXPECT_FALSE(ledger_.admit(action("jump"), {}));
}

TEST_F(Ledger, OpensOnlyWithinTheRisk) {
  const std::array plan{Witness{&bold_, NodeId{0}}};
  Random lots(0);
  EXPECT_TRUE(ledger_.open(bold_, 0.11, lots));
  EXPECT_TRUE(ledger_.start(plan));
  EXPECT_FALSE(ledger_.open(bold_, 0.109, lots));
  EXPECT_FALSE(ledger_.start(plan));
  EXPECT_FALSE(RiskLedger::certify(task_, bold_, 0.109));
  // A policy that is within it does not vouch for another plan.
  EXPECT_TRUE(ledger_.open(mixed_, 0.06, lots));
  EXPECT_FALSE(ledger_.start(plan));
}

TEST_F(Ledger, GivesEachLotItsOwnRiskAndWhatIsSpare) {
  Policy draft{{walking({1}, {1})}};
  draft.controller.nodes.push_back({seen_, {bank_}, {move("jump")}, {0.89}});
  draft.controller.lots = {{0.25, move("wait", NodeId{2})}, {0.75, move("wait", NodeId{0})}};
  const CertifiedPolicy policy = certified(chance_, draft);
  Random lots(0);
  EXPECT_FALSE(ledger_.open(policy, 0.027, lots));
  constexpr int kDraws = 4000;
  int bold = 0;
  for (int draw = 0; draw < kDraws; ++draw) {
    const bool is_bold = ledger_.open(policy, 0.03, lots).value().next(seen_) == NodeId{2};
    bold += is_bold ? 1 : 0;
    EXPECT_NEAR(left(), is_bold ? 0.1125 : 0.0025, 1e-12);
    // The other lot's plan has to fit like any other.
    EXPECT_EQ(ledger_.start(std::array{Witness{&policy, NodeId{2}}}), is_bold);
  }
  EXPECT_NEAR(bold, 0.25 * kDraws, 100);
}

TEST_F(Ledger, DropsAWitnessThatItCannotPayFor) {
  open(0.11, {&bold_, NodeId{0}});
  EXPECT_TRUE(ledger_.vouches_for(action("jump")));
  EXPECT_FALSE(ledger_.vouches_for(action("wait")));
  open(0.05, {&bold_, NodeId{0}});
  EXPECT_FALSE(admits("jump"));
}

TEST_F(Ledger, VouchesForARiskyMoveOnlyOnceItIsDrawn) {
  double mean = 0;
  constexpr int kDraws = 400;
  for (int seed = 0; seed < kDraws; ++seed) {
    open(0.0501, {&mixed_, NodeId{0}});
    ASSERT_FALSE(admits("jump"));
    ASSERT_FALSE(ledger_.choose(action("jump")));
    Random random(seed);
    const ActionId drawn = ledger_.draw(random, true).value();
    ASSERT_EQ(ledger_.draw(random, true), drawn);
    ASSERT_EQ(ledger_.admit(action("jump"), {}).has_value(), drawn == action("jump"));
    // Its own move, with another plan than its own.
    ASSERT_FALSE(admits("walk"));
    mean += left() / kDraws;
  }
  EXPECT_NEAR(mean, 0.05, 0.01);
}

TEST_F(Ledger, HandsOnNoWitnessAfterARefusedStep) {
  open(0.05);
  ASSERT_FALSE(admits("wait", {&bold_, NodeId{0}}));
  ledger_.enter({&seen_, 1}, at(bank_));
  EXPECT_LE(left(), 0.05);
  EXPECT_FALSE(ledger_.vouches_for(action("jump")));
}

TEST_F(Ledger, PaysForWhatItWritesOff) {
  const Belief both = Belief::weighted({{bank_, 0.99}, {bridge_, 0.01}});
  ledger_.reopen({.belief = both, .left = 0.2, .witness = {&bold_, NodeId{0}}});
  ledger_.write_off(1);
  EXPECT_EQ(ledger_.account().belief.support(), Support{bank_});
  EXPECT_NEAR(left(), 0.19 / 0.99, 1e-12);
  ledger_.weigh_written_off(both);
  ledger_.take_back_written_off(both);
  EXPECT_NEAR(left(), 0.2, 1e-12);
  EXPECT_LE(left(), 0.2);
}

TEST_F(Ledger, GivesNothingForAnObservationThatItHasNotPaidFor) {
  open(0.5);
  ASSERT_TRUE(admits("jump"));
  ledger_.enter({&seen_, 1}, at(bank_));
  EXPECT_EQ(left(), 0);
}

}  // namespace
}  // namespace pomshield::test
