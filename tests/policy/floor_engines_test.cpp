// The parts that large floors need, each alone against exact values. In a whole search, the trials close a
// small model before any of them has had a turn.
#include <gtest/gtest.h>

#include "lib/certify/certified_policy.hpp"
#include "lib/policy/improve/controller_search.hpp"
#include "lib/policy/quantity.hpp"
#include "lib/policy/upper/belief_graph.hpp"
#include "tests/support/exact_values.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/noisy_pomdp.hpp"

namespace pomshield::test {
namespace {

constexpr double kRoundingOfOracles = 1e-9;

struct Posed {
  Posed(const std::string& text, const std::string& property)
      : model(model_of(text)),
        request(SpecificationRequest{.property = property}.with_properties({})),
        instance(model, specify(model, request, request.properties->properties.data(), monitor), monitor),
        quantity(Quantity::asked(instance, {})),
        belief_mdp(instance.problem, quantity.payoff, monitor) {}

  /// Nothing if it cannot search, and minus infinity if what it finds is not certified.
  std::optional<double> value_of_whole_controller() {
    const Solution solution = solve(instance, {}, monitor);
    const Region& region = *solution.knowledge.winning;
    if (belief_mdp.starts().empty() || !ControllerSearch::can_search(belief_mdp.mdp(), region))
      return std::nullopt;
    ControllerSearch search(belief_mdp.mdp(), region, kUnlimitedWork, budget);
    for (int round = 0; round < 12; ++round) search.run_round(budget);
    const std::optional<CertifiedPolicy> policy = search.certify(quantity.payoff, budget);
    return policy ? policy->value() : -HUGE_VAL;
  }

  /// Fully observed, one step late, and two steps late.
  std::array<double, 3> first_bounds() {
    BeliefGraph graph(belief_mdp, budget);
    std::array<double, 3> bounds{graph.bound_at_start()};
    for (double& bound : std::span(bounds).subspan(1)) {
      graph.use_informed_bound(budget);
      bound = graph.bound_at_start();
    }
    return bounds;
  }

  Monitor monitor;
  Budget budget{kUnlimitedWork, {}, monitor};
  Model model;
  SpecificationRequest request;
  Instance instance;
  Quantity quantity;
  BeliefMdp belief_mdp;
};

TEST(WholeController, IsCertifiedForEveryWinningStartWhateverTheLoops) {
  size_t searched = 0;
  check_on_random_models(400, [&](const TinyPomdp& tiny) -> std::string {
    for (const int most : {-1, 0}) {
      const auto value = Posed(PaidPomdp(tiny, -3, most).text(), R"(Rmax=? [ !"avoid" U "goal" ])")
                             .value_of_whole_controller();
      if (value && !BruteForce(tiny).wins(tiny.initial)) return "it searches where no policy wins";
      if (value == -HUGE_VAL) return "a winning start has no value";
      searched += value ? 1 : 0;
    }
    return "";
  });
  EXPECT_GT(searched, 20);
}

TEST(WholeController, LeavesMostOfABudgetThatCannotPayForItsFirstController) {
  // Two hidden walkers, so that each node soon holds many states.
  Posed posed(R"(pomdp
    observables t endobservables
    module clock t : [0..30]; [a] t < 30 -> (t' = t + 1); [b] t < 30 -> (t' = t + 1); endmodule
    module one x : [0..6]; [a] true -> 0.5 : (x' = mod(x + 1, 7)) + 0.5 : (x' = mod(x + 3, 7)); endmodule
    module other = one [x = y] endmodule)",
              "Pmax=? [ F t = 30 & x = y ]");
  const auto work_within = [&](uint64_t work) {
    Budget budget(work, {}, posed.monitor);
    const ControllerSearch search(posed.belief_mdp.mdp(), Region(), kUnlimitedWork, budget);
    return std::pair(budget.spent(), budget.exhausted());
  };
  const uint64_t needed = work_within(kUnlimitedWork).first;
  EXPECT_EQ(work_within(needed + 1), std::pair(needed, false));
  const auto [spent, has_given_up] = work_within(needed / 4);
  EXPECT_TRUE(has_given_up);
  EXPECT_LT(spent, needed / 8);
}

TEST(WholeController, NeverPassesTheOptimumAndMostlyMeetsIt) {
  size_t met = 0;
  size_t asked = 0;
  for (uint64_t seed = 0; seed < scaled_count(60); ++seed) {
    const NoisyPomdp model(seed, NoisyPomdp::Loops::None);
    for (const auto format : {NoisyPomdp::Format::Cassandra, NoisyPomdp::Format::Prism}) {
      for (const auto& [property, exact] :
           {std::pair(R"(Pmax=? [ !"bad" U "goal" ])", model.optimum({.goal = 1}, 9)),
            {R"(Rmax=? [ F "bad" | "goal" ])", model.optimum({.of_rewards = 1}, 9)}}) {
        const auto value = Posed(model.text(format, 20), property).value_of_whole_controller();
        if (!value) continue;
        EXPECT_LE(*value, exact + kRoundingOfOracles) << seed << property;
        EXPECT_GT(*value, -HUGE_VAL) << seed << property;
        met += *value > exact - 0.01 ? 1 : 0;
        ++asked;
      }
    }
  }
  EXPECT_GT(met, asked * 4 / 5);
}

TEST(InformedBounds, HoldUnderNoisySensorsAndTightenInTurn) {
  std::array<size_t, 2> gains{};
  for (uint64_t seed = 0; seed < scaled_count(150); ++seed) {
    const NoisyPomdp ending(seed, NoisyPomdp::Loops::None);
    const NoisyPomdp looping(seed, NoisyPomdp::Loops::Any);
    for (const auto& [model, property, attained] :
         {std::tuple(&ending, R"(Pmax=? [ !"bad" U "goal" ])", ending.optimum({.goal = 1}, 9)),
          {&ending, R"(Rmax=? [ F "bad" | "goal" ])", ending.optimum({.of_rewards = 1}, 9)},
          {&looping, R"(Pmax=? [ !"bad" U "goal" ])", looping.optimum({.goal = 1}, 4)}}) {
      const auto format = seed % 2 == 0 ? NoisyPomdp::Format::Cassandra : NoisyPomdp::Format::Prism;
      const std::array<double, 3> bounds = Posed(model->text(format, 20), property).first_bounds();
      EXPECT_GE(bounds[2], attained - 3e-16) << seed << property;
      for (size_t i = 0; i < gains.size(); ++i) gains.at(i) += bounds.at(i + 1) < bounds.at(i) - 1e-6 ? 1 : 0;
    }
  }
  EXPECT_GT(std::ranges::min(gains), 0);
}

TEST(InformedBounds, HoldWithFreeLoopsAndActionsThatAreNotOffered) {
  check_on_random_models(400, [](const TinyPomdp& tiny) -> std::string {
    const PaidPomdp looping(tiny, -2, 0);
    const PaidPomdp ending(without_loops(tiny), -3, 3);
    for (const auto& [worth, property] : {std::pair(Worth::Total, R"(Rmax=? [ !"avoid" U "goal" ])"),
                                          {Worth::Reaching, R"(Pmax=? [ !"avoid" U "goal" ])"}}) {
      if (Posed(looping.text(), property).first_bounds()[2] <
              best_memoryless(looping, worth) - kRoundingOfOracles ||
          Posed(ending.text(), property).first_bounds()[2] <
              optimum_of_tree(ending, worth) - kRoundingOfOracles)
        return fmt::format("a policy beats the bound on {}", property);
    }
    return "";
  });
}

}  // namespace
}  // namespace pomshield::test
