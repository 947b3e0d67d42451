#include <gmock/gmock.h>

#include <map>

#include "tests/support/fixtures.hpp"

namespace pomshield::test {
namespace {

using Distribution = std::map<std::string, double>;

Distribution first_choice(const Model& model) {
  Distribution distribution;
  const double* probability = model.pomdp.written_probabilities(ChoiceId{}).data();
  for (const StateId target : model.pomdp.targets(ChoiceId{}))
    EXPECT_TRUE(distribution.emplace(model.describe(target), *probability++).second);
  return distribution;
}

TEST(Builder, SynchronisedProbabilitiesMultiplyAndUpdatesReadTheOldState) {
  const Model model = model_of(R"(
      module a x : [-1..1] init -1; [go] true -> 0.25:(x'=y) + 0.75:true; endmodule
      module b y : [-1..1] init 1;  [go] true -> 0.5:(y'=x) + 0.25:true + 0.25:(y'=1); endmodule)");
  EXPECT_EQ(
      first_choice(model),
      (Distribution{
          {"(x=1, y=-1)", 0.125}, {"(x=1, y=1)", 0.125}, {"(x=-1, y=-1)", 0.375}, {"(x=-1, y=1)", 0.375}}));
}

TEST(Builder, EachCombinationOfCommandsIsAChoiceAndABlockedActionIsNotChecked) {
  const Model model = model_of(R"(pomdp observable "o" = true;
      module a [go] true -> true; [go] true -> true; [] true -> true; [stop] true -> 0.1:true; endmodule
      module b [go] true -> true; [go] true -> true; [] true -> true; [stop] false -> true; endmodule)");
  EXPECT_EQ(model.pomdp.choice_count(), 6);
  EXPECT_EQ(model.clashes.size(), 1);
}

TEST(Builder, DropsAZeroBranchBeforeItsTargetButKeepsAnUnderflow) {
  EXPECT_EQ(model_of("module a x : [0..1]; [] true -> 0:(x'=7) + 1:true; endmodule").pomdp.transition_count(),
            1);
  const Model tiny = model_of(
      "module a x : bool; [go] true -> 1e-300:(x'=true) + 1:true; endmodule module b = a [x=y] endmodule");
  EXPECT_GT(first_choice(tiny).at("(x=true, y=true)"), 0);
}

TEST(Builder, ReadsOnPastAForgottenPlus) {
  const Model model = model_of("module a x : [0..2]; [] true -> 1/4:(x'=1) (1-1/4):(x'=2); endmodule");
  EXPECT_EQ(first_choice(model), (Distribution{{"(x=1)", 0.25}, {"(x=2)", 0.75}}));
}

TEST(Builder, RewardsAddUpAndADeadlockEarnsNoActionReward) {
  const Model model = model_of(R"(
      module a x : [0..1]; [] x=0 -> (x'=1); endmodule
      rewards true : 1; x=1 : -3; [] true : 10; [] x=0 : 0.5; endrewards rewards "empty" endrewards)");
  EXPECT_EQ(model.vocabulary.rewards, (std::vector<std::string>{"#0", "empty"}));
  EXPECT_EQ(model.rewards.of(StateId{0})[0], 1);
  EXPECT_EQ(model.rewards.of(StateId{1})[0], -2);
  EXPECT_EQ(model.rewards.of(ChoiceId{0})[0], 10.5);
  EXPECT_EQ(model.rewards.of(ChoiceId{1})[0], 0);
  EXPECT_EQ(model.deadlocks, std::vector{StateId{1}});
}

TEST(Builder, FindsInitialStatesWithoutTryingEveryValuation) {
  const Model model = model_of(
      "module a x : [0..2000000000]; y : int; z : [0..3]; endmodule init x<3 & y=-5 & x+z=3 endinit");
  EXPECT_EQ(model.describe(model.pomdp.initial_states()),
            "{(x=0, y=-5, z=3), (x=1, y=-5, z=2), (x=2, y=-5, z=1)}");
}

TEST(Builder, ObservesEverythingInAnMdpAndNothingWithoutObservables) {
  const std::string body = " module a x : [0..2]; [] true -> (x'=mod(x+1,3)); endmodule";
  EXPECT_EQ(model_of("mdp" + body).pomdp.observation_count(), 3);
  EXPECT_EQ(model_of("pomdp" + body).pomdp.observation_count(), 1);
  EXPECT_EQ(model_of("pomdp observable z = (x-1)*0.0;" + body).pomdp.observation_count(), 1);
}

TEST(Builder, NamesTheCauseAndTheStateOfAnError) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"[] true -> (x'=x+1); endmodule",
       "the command on line 2 sets 'x' to 2, which is out of range [0..1], in state (x=1)"},
      {"[] true -> 0.5:true + 0.49:true; endmodule", "sum to 0.99, not 1, in state (x=0)"},
      {"[] true -> 1.5:true + -0.5:true; endmodule", "is -0.5"},
      {"[] true -> 1/x:true; endmodule", "is inf"},
      {"[] true -> (x'=(x+1)/2); endmodule", "floor"},
      {"endmodule rewards true : 1/x; endrewards", "reward is inf"}};
  for (const auto& entry : cases) {
    EXPECT_THAT(error_from([&] { model_of("module a x : [0..1];\n" + entry.first); }).what(),
                testing::HasSubstr(entry.second));
  }
}

TEST(Builder, TheGuardIndexFindsWhatTryingEveryGuardFinds) {
  for (uint64_t seed = 0; seed < 30; ++seed) {
    const auto text = [&](std::string_view wrapper) {
      Random random(seed);
      std::string commands;
      for (int i = 0; i < 150; ++i) {
        std::string guard = "true";
        for (const char* test : {"x={}", "{}=y", "z", "!z", "x!={}", "y={}.5"}) {
          if (random.below(3) == 0) guard += " & " + fmt::format(fmt::runtime(test), random.below(4));
        }
        commands += fmt::format("[a{}] {}({}) -> true;\n", i, wrapper, guard);
      }
      return "module m x : [0..3]; y : [0..3]; z : bool;" + commands + "endmodule init true endinit";
    };
    // The index cannot see through a double negation.
    EXPECT_EQ(model_of(text("")).fingerprint, model_of(text("!!")).fingerprint) << seed;
  }
}

}  // namespace
}  // namespace pomshield::test
