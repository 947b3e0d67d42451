#include "lib/policy/answer.hpp"

#include <gmock/gmock.h>

#include <numeric>

#include "lib/certify/certified_policy.hpp"
#include "tests/support/exact_values.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/noisy_pomdp.hpp"

namespace pomshield::test {

namespace {

const char* property_for(Worth worth) {
  return worth == Worth::Total ? R"(Rmax=? [ !"avoid" U "goal" ])" : R"(Pmax=? [ !"avoid" U "goal" ])";
}

struct Asked {
  Asked(const std::string& text, const std::string& property, uint64_t work = 300'000)
      : model(model_of(text)),
        request(SpecificationRequest{.property = property}.with_properties({})),
        instance(model, specify(model, request, request.properties->properties.data(), monitor), monitor),
        answer(answer_question(instance, solve(instance, {}, monitor), {},
                               {.work = work, .precision = 1e-6, .file = "unused"}, monitor)) {}

  std::optional<std::string> flaw_in(const Policy& policy) const {
    const auto [passed, flaw] =
        CertifiedPolicy::of(instance.problem, Quantity::asked(instance, {}).payoff, Policy(policy));
    return passed ? std::nullopt : Flaw(flaw);
  }
  Policy policy() const { return *answer.policy.value(); }

  Monitor monitor;
  Model model;
  SpecificationRequest request;
  Instance instance;
  Answer answer;
};

constexpr double kOracleRounding = 1e-9;

std::string misses(const Answer& answer, double exact) {
  if (answer.closed && answer.bounds.lower <= exact + kOracleRounding &&
      answer.bounds.upper >= exact - kOracleRounding)
    return "";
  return fmt::format("{} to {} does not close on {}", answer.bounds.lower, answer.bounds.upper, exact);
}

TEST(Answers, CloseOnTheOptimumOfModelsWithoutLoops) {
  check_on_random_models(700, [](const TinyPomdp& tiny) -> std::string {
    const PaidPomdp paid(without_loops(tiny), -3, 3);
    for (const Worth worth : {Worth::Total, Worth::Reaching}) {
      const Asked asked(paid.text(), property_for(worth));
      if (std::string miss = misses(asked.answer, optimum_of_tree(paid, worth)); !miss.empty()) return miss;
    }
    return "";
  });
}

TEST(Answers, CloseOnTheOptimumOfFullyObservedModelsWithFreeLoops) {
  check_on_random_models(400, [](TinyPomdp tiny) -> std::string {
    if (tiny.size() > 6) return "";
    std::iota(tiny.observations.begin(), tiny.observations.end(), 0);
    const PaidPomdp paid(tiny, -2, 0);
    for (const Worth worth : {Worth::Total, Worth::Reaching}) {
      const Asked asked(paid.text(), property_for(worth));
      if (std::string miss = misses(asked.answer, best_memoryless(paid, worth)); !miss.empty()) return miss;
    }
    return "";
  });
}

TEST(Answers, NoPolicyBeatsTheUpperBoundWhateverTheLoops) {
  size_t unbounded = 0;
  check_on_random_models(300, [&](const TinyPomdp& tiny) -> std::string {
    for (const auto& [worth, least, most] :
         {std::tuple(Worth::Total, -2, 0), {Worth::Total, -3, 1}, {Worth::Reaching, 0, 0}}) {
      const PaidPomdp paid(tiny, least, most);
      const Interval hasty = Asked(paid.text(), property_for(worth), 20'000).answer.bounds;
      const Interval patient = Asked(paid.text(), property_for(worth)).answer.bounds;
      const double known = std::max({best_memoryless(paid, worth), hasty.lower, patient.lower});
      if (std::min(hasty.upper, patient.upper) < known - kOracleRounding)
        return fmt::format("a policy earns {}, past the bound", known);
      if (worth == Worth::Total && BruteForce(tiny).wins(tiny.initial) != (patient.lower > -HUGE_VAL))
        return "it has a policy where none wins, or none where one does";
      unbounded += patient.lower == HUGE_VAL ? 1 : 0;
    }
    return "";
  });
  EXPECT_GT(unbounded, 0);
}

TEST(Answers, HoldToTheLastDigitUnderNoisySensorsAndRoundedRows) {
  using enum NoisyPomdp::Format;
  for (uint64_t seed = 0; seed < scaled_count(60); ++seed) {
    const NoisyPomdp ending(seed, NoisyPomdp::Loops::None);
    const NoisyPomdp looping(seed, NoisyPomdp::Loops::Any);
    // The oracle has the fractions, so it can differ by what the digits leave out.
    for (const auto& [format, digits, doubt] :
         {std::tuple(Cassandra, 20, 3e-16), {Prism, 20, 3e-16}, {Cassandra, 7, 1e-5}, {Prism, 7, 1e-5}}) {
      const auto expect = [&, format = format, digits = digits, doubt = doubt](
                              const NoisyPomdp& model, const char* property, long double exact) {
        SCOPED_TRACE(property + ("\n" + model.text(format, digits)));
        const Answer answer = Asked(model.text(format, digits), property).answer;
        EXPECT_TRUE(answer.closed);
        EXPECT_LE(answer.bounds.lower, exact + doubt);
        EXPECT_GE(answer.bounds.upper, exact - doubt);
      };
      expect(ending, R"(Pmax=? [ !"bad" U "goal" ])", ending.optimum({.goal = 1}, 9));
      expect(ending, R"(Rmax=? [ F "bad" | "goal" ])", ending.optimum({.of_rewards = 1}, 9));
      expect(ending, R"(Rmin=? [ F "bad" | "goal" ])", -ending.optimum({.of_rewards = -1}, 9));
      expect(looping, R"(Pmin=? [ F<=3 "bad" ])", -looping.optimum({.bad = -1}, 3));
    }
  }
}

TEST(Answers, StepBoundsAreExact) {
  check_on_random_models(300, [](const TinyPomdp& tiny) -> std::string {
    const size_t steps = tiny.size() % 5;
    const PaidPomdp paid(tiny, 0, 0);
    const PaidPomdp endless(without_goal(tiny), 0, 0);
    const double stays = optimum_of_tree(endless, Worth::Staying, steps);
    const auto miss = [](const PaidPomdp& model, const std::string& property, double exact) {
      return misses(Asked(model.text(), property).answer, exact);
    };
    return miss(paid, fmt::format(R"(Pmax=? [ !"avoid" U<={} "goal" ])", steps),
                optimum_of_tree(paid, Worth::Reaching, steps)) +
           miss(endless, fmt::format(R"(Pmax=? [ G<={} !"avoid" ])", steps), stays) +
           miss(endless, fmt::format(R"(Pmin=? [ F<{} "avoid" ])", steps + 1), 1 - stays);
  });
}

TEST(Answers, StayingSafeLiesBetweenAFewStepsAndTheShield) {
  size_t in_between = 0;
  check_on_random_models(300, [&](const TinyPomdp& tiny) -> std::string {
    const PaidPomdp paid(without_goal(tiny), 0, 0);
    const Interval bounds = Asked(paid.text(), R"(Pmax=? [ G !"avoid" ])").answer.bounds;
    if (bounds.lower > optimum_of_tree(paid, Worth::Staying, 4) + kOracleRounding)
      return "it lasts for ever more often than four steps";
    if ((bounds.lower == 1) != BruteForce(paid.pomdp, Aim::Stay).wins(tiny.initial))
      return "certainty is misjudged";
    // Reaching a state from which any action is safe for ever is one way to last.
    PaidPomdp sheltered = paid;
    for (size_t state = 0; state < tiny.size(); ++state) {
      TinyPomdp from_here = paid.pomdp;
      from_here.initial = Mask{1} << state;
      bool is_shelter = (from_here.reachable() & tiny.avoid) == 0;
      for (size_t other = 0; other < tiny.size(); ++other)
        is_shelter =
            is_shelter && ((from_here.reachable() >> other & 1) == 0 || tiny.successors[other][0] != 0);
      sheltered.pomdp.goal |= is_shelter ? from_here.initial : 0;
    }
    in_between += bounds.lower > 0 && bounds.upper < 1 ? 1 : 0;
    const bool all_offer_all = std::ranges::all_of(
        tiny.successors, [](const auto& actions) { return std::ranges::min(actions) != 0; });
    return all_offer_all && bounds.upper < optimum_of_tree(sheltered, Worth::Reaching, 4) - kOracleRounding
               ? "a policy beats the bound"
               : "";
  });
  EXPECT_GT(in_between, 0);
}

TEST(Answers, DiscountedTotalsAreWithinTheTailOfAFewSteps) {
  check_on_random_models(150, [](TinyPomdp tiny) -> std::string {
    constexpr size_t kSteps = 4;
    tiny.avoid = 0;
    for (std::vector<Mask>& actions : tiny.successors) std::ranges::replace(actions, 0, 1);
    tiny.goal = 0;
    const PaidPomdp paid(tiny, -3, 3);
    const double head = optimum_of_tree(paid, Worth::Discounted, kSteps);
    const double tail = 3 * std::pow(kDiscount, kSteps) / (1 - kDiscount) + kOracleRounding;
    const Interval bounds =
        Asked(paid.text(), fmt::format("Rmax=? [ Cdiscount={} ]", kDiscount)).answer.bounds;
    return bounds.lower >= head - tail - 1e-4 && bounds.upper <= head + tail + 1e-4
               ? ""
               : fmt::format("{} to {} is far from {}", bounds.lower, bounds.upper, head);
  });
}

TEST(ValueChecker, RefusesAnyValueThatIsRaised) {
  size_t raised = 0;
  check_on_random_models(200, [&](const TinyPomdp& tiny) -> std::string {
    for (const Worth worth : {Worth::Total, Worth::Reaching}) {
      const Asked asked(PaidPomdp(tiny, -3, -1).text(), property_for(worth), 20'000);
      if (!asked.answer.policy) continue;
      Policy policy = asked.policy();
      if (const auto flaw = asked.flaw_in(policy)) return *flaw;
      for (ControllerNode& node :
           std::span(policy.controller.nodes).first(std::min<size_t>(policy.controller.nodes.size(), 4))) {
        for (double& value : node.values) {
          const double honest = std::exchange(value, value + 1e-4);
          if (!asked.flaw_in(policy)) return "a raised value passed";
          value = honest;
          ++raised;
        }
      }
    }
    return "";
  });
  EXPECT_GT(raised, 0);
}

TEST(ValueChecker, RefusesAnyEdgeThatIsMovedForTheWorse) {
  const Asked asked(project_file("models/four-rooms.prism"), R"(Rmin=? [ !"avoid" U "goal" ])");
  Policy policy = asked.policy();
  const std::vector<ControllerNode> honest = policy.controller.nodes;
  size_t moved = 0;
  const auto is_worse = [&](const ControllerNode& from, ActionId action, const ControllerNode& old,
                            const ControllerNode& other) {
    return std::ranges::any_of(from.states, [&](StateId state) {
      const auto loss = [&](StateId target) {
        return old.value_of(target, 0) == 0 ? 0 : old.value_of(target, 0) - other.value_of(target, -HUGE_VAL);
      };
      return asked.model.pomdp.expectation(asked.model.pomdp.find_choice(state, action), loss) > 1e-6;
    });
  };
  for (ControllerNode& node : policy.controller.nodes) {
    for (ControllerEdge& edge : node.moves[0].edges) {
      const NodeId old = edge.next;
      for (size_t other = 0; other < honest.size(); ++other) {
        if (honest[other].observation != edge.observation ||
            !is_worse(node, node.moves[0].action, honest[raw(old)], honest[other]))
          continue;
        edge.next = to_id<NodeId>(other);
        EXPECT_NE(asked.flaw_in(policy), std::nullopt);
        ++moved;
      }
      edge.next = old;
    }
  }
  EXPECT_GT(moved, 10);
}

TEST(ValueChecker, RefusesAValueThatOnlyWaitingKeeps) {
  const Asked asked(project_file("tests/cases/slow-loop.prism"), "Rmin=? [ F \"goal\" ]");
  const ObservationId locked = asked.model.pomdp.observation(StateId{0});
  const ControllerMove rest{asked.model.find_action("rest"), {{locked, NodeId{0}}}};
  const Policy waiting{{{{locked, {StateId{0}}, {rest}, {0}}}, rest}};
  EXPECT_THAT(asked.flaw_in(waiting).value_or(""), testing::HasSubstr("never reaches the goal"));
}

TEST(ValueChecker, RefusesALoopThatDoesNotPayOrCannotBeLeft) {
  const std::string loiter = project_file("tests/traps/loiter.prism");
  const Asked paid(loiter, "Rmax=? [ F \"goal\" ]");
  Policy policy = paid.policy();
  ASSERT_TRUE(policy.loop);
  EXPECT_EQ(paid.flaw_in(policy), std::nullopt);
  EXPECT_NE(Asked(loiter, "Rmin=? [ F \"goal\" ]").flaw_in(policy), std::nullopt);
  Policy free = policy;
  for (ValuedController* controller : {&free.controller, &free.loop->controller}) {
    for (ControllerNode& node : controller->nodes) std::ranges::fill(node.values, 0);
  }
  EXPECT_THAT(Asked(loiter + "rewards \"none\" false : 1; endrewards", R"(R{"none"}max=? [ F "goal" ])")
                  .flaw_in(free)
                  .value_or(""),
              testing::HasSubstr("does not pay"));
  policy.loop->exits[0] = NodeId{99999};
  EXPECT_THAT(paid.flaw_in(policy).value_or(""), testing::HasSubstr("cannot hand over"));
}

TEST(Bounds, AreRoundedOutwardWhenPrinted) {
  EXPECT_EQ(format_interval({1.0 / 3, 2.0 / 3}), "0.3333333 to 0.6666667");
  EXPECT_EQ(format_interval({0.99999999, 1.00000001}), "0.9999999 to 1.000001");
  EXPECT_EQ(format_interval({-2.0 / 3, -2.0 / 3}), "-0.6666667 to -0.6666666");
  EXPECT_EQ(format_interval({200, 200}), "200");
}

}  // namespace

}  // namespace pomshield::test
