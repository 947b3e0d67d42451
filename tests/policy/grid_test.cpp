#include <gtest/gtest.h>

#include "lib/policy/quantity.hpp"
#include "lib/policy/upper/belief_grid.hpp"
#include "tests/support/exact_values.hpp"
#include "tests/support/fixtures.hpp"

namespace pomshield::test {
namespace {

TEST(Triangulation, ItsPointsMixToTheBelief) {
  Case blind(
      "pomdp module m s : [0..12]; [a] s<12 -> 0.5:(s'=s+1) + 0.5:true; endmodule init s<12 endinit label "
      "\"goal\" = s=12;");
  const Quantity chance = Quantity::chance(blind.instance);
  const BeliefMdp belief_mdp(blind.problem(), chance.payoff, blind.monitor);
  Random random(1);
  for (int round = 0; round < 2000; ++round) {
    std::vector<double> weights(12);
    for (double& weight : weights)
      weight = random.below(2) == 0 ? static_cast<double>(1 + random.below(3)) : std::pow(random.unit(), 20);
    const CellBelief belief = belief_mdp.belief_of(blind.model.pomdp.initial_states(), weights).value();
    const auto resolution = static_cast<uint32_t>(2 + random.below(40));
    std::vector<double> mixed(weights.size());
    Triangulation(belief_mdp).split(belief.view(), resolution, [&](GridPoint point, double weight) {
      uint32_t sum = 0;
      for (size_t i = 1; i < point.size(); i += 2) {
        mixed[point[i]] += weight * point[i + 1] / resolution;
        sum += point[i + 1];
      }
      EXPECT_TRUE(sum == resolution && weight > 0);
    });
    for (const Mass mass : belief.masses) EXPECT_NEAR(mixed[mass.position] / mass.weight, 1, 1e-9);
  }
}

TEST(BeliefGrid, BoundsTheOptimumAtEveryResolutionAndCanBeatSeeingEverything) {
  size_t tighter = 0;
  check_on_random_models(300, [&](const TinyPomdp& tiny) -> std::string {
    for (const bool has_loops : {false, true}) {
      const PaidPomdp paid(has_loops ? tiny : without_loops(tiny), -2, 0);
      for (const auto& [worth, letter] : {std::pair(Worth::Total, 'R'), {Worth::Reaching, 'P'}}) {
        Monitor monitor;
        const Model model = model_of(paid.text());
        const auto request =
            SpecificationRequest{.property = fmt::format(R"({}max=? [ !"avoid" U "goal" ])", letter)}
                .with_properties({});
        const Instance instance(
            model, specify(model, request, request.properties->properties.data(), monitor), monitor);
        const Quantity quantity = Quantity::asked(instance, {});
        const BeliefMdp belief_mdp(instance.problem, quantity.payoff, monitor);
        const double reached = has_loops ? best_memoryless(paid, worth) : optimum_of_tree(paid, worth);
        Budget budget(kUnlimitedWork, {}, monitor);
        for (BeliefGrid grid(belief_mdp); grid.resolution() < 6;) {
          if (!grid.refine(budget)) continue;
          const double bound = grid.bound_at_start(budget);
          if (bound < reached - 1e-9)
            return fmt::format("a policy earns {}, past the bound {}", reached, bound);
          tighter += bound < belief_mdp.mdp().bound_at_start() - 1e-6 ? 1 : 0;
        }
      }
    }
    return "";
  });
  EXPECT_GT(tighter, 0);
}

}  // namespace
}  // namespace pomshield::test
