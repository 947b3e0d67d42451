#include <numeric>

#include "lib/load/query.hpp"
#include "lib/model/belief.hpp"
#include "lib/plan/pomcp/alias_sampler.hpp"
#include "tests/support/fixtures.hpp"

namespace pomshield::test {
namespace {

TEST(AliasSampler, ItsColumnsAddUpToTheWeights) {
  Random random(3);
  for (int round = 0; round < 5000; ++round) {
    std::vector<double> weights(1 + random.below(12));
    for (double& weight : weights) weight = round % 2 == 0 ? random.below(4) : std::pow(random.unit(), 8);
    weights[random.below(weights.size())] += 1;
    AliasSampler sampler;
    sampler.assign(weights, AliasSampler::columns_needed(weights.size()) + random.below(3));
    std::vector<double> shares(weights.size());
    for (const AliasSampler::Column& column : sampler.columns()) {
      shares[column.outcomes[1]] += column.threshold * 0x1p-32;
      shares[column.outcomes[0]] += 1 - column.threshold * 0x1p-32;
    }
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (size_t i = 0; i < weights.size(); ++i) {
      ASSERT_NEAR(shares[i] / static_cast<double>(sampler.columns().size()), weights[i] / total,
                  weights[i] == 0 ? 0 : 1e-8)
          << round;
    }
  }
}

TEST(Belief, FollowsBayesRule) {
  const Case rooms(project_file("models/four-rooms.prism"));
  const Support start = initial_supports(rooms.problem()).at(0);
  const ObservationId first_room = rooms.model.pomdp.observation(start[0]);
  const auto after = [&](const Belief& belief, const char* action) {
    return belief.after(rooms.problem(), rooms.model.find_action(action), first_room);
  };
  const Belief belief = after(after(Belief::at_start(rooms.model.pomdp, start), "east"), "south");
  ASSERT_EQ(belief.support(),
            select_support(rooms.model, rooms.problem(), "row>=2 & row<=3 & col>=2 & col<=3"));
  EXPECT_NEAR(std::ranges::max(belief.probabilities()), 0.64, 1e-12);
  EXPECT_NEAR(std::ranges::min(belief.probabilities()), 0.04, 1e-12);
  // Going west without a bump rules out most of row 2: 0.64 of all is lost, and 0.16 * 0.2 more.
  EXPECT_NEAR(after(belief, "west").expectation([&](StateId state) {
    return rooms.model.value(state, VariableId{0}) == 3 ? 1 : 0;
  }),
              0.2 / (1 - 0.64 - 0.032), 1e-12);
}

TEST(Belief, ParticlesLoseARareStateButTheSupportKeepsIt) {
  const Case rare(project_file("tests/traps/rare-state.prism"));
  const Support both = select_support(rare.model, rare.problem(), "s=1|s=2");
  Random random(0);
  const Belief particles = resampled(
      Belief::weighted({{StateId{}, 1}})
          .after(rare.problem(), rare.model.find_action("start"), rare.model.pomdp.observation(both[0])),
      1000, random);
  EXPECT_EQ(particles.support(), both);
  EXPECT_EQ(std::ranges::min(particles.probabilities()), 0);
}

}  // namespace
}  // namespace pomshield::test
