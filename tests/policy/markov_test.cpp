#include <gtest/gtest.h>

#include "lib/base/math/random.hpp"
#include "lib/policy/markov/chain.hpp"
#include "lib/policy/markov/optimum.hpp"

namespace pomshield::test {

namespace {

/// A fair walk on 0..n that ends at both ends. From k it takes k * (n - k) steps.
Process fair_walk(uint32_t n, double reward, bool may_rest) {
  Process walk;
  for (uint32_t k = 1; k < n; ++k) {
    if (k > 1) walk.add_step(to_id<Vertex>(k - 2), 0.5);
    if (k < n - 1) walk.add_step(to_id<Vertex>(k), 0.5);
    walk.close_option(reward, (k == 1 ? 0.5 : 0) + (k == n - 1 ? 0.5 : 0), {});
    if (may_rest) walk.add_step(to_id<Vertex>(k - 1), 1);
    if (may_rest) walk.close_option(0, 0, {});
    walk.close_vertex();
  }
  return walk;
}

TEST(Markov, ASlowWalkIsBracketedTightly) {
  const Monitor monitor;
  for (const uint32_t n : {3, 20, 300}) {
    for (const double reward : {-1.0, 1.0}) {
      Budget budget(kUnlimitedWork, {}, monitor);
      VertexValues lower(n - 1);
      VertexValues upper(n - 1, HUGE_VAL);
      EXPECT_TRUE(evaluate_chain(fair_walk(n, reward, false), {-HUGE_VAL, -HUGE_VAL}, lower, budget));
      tighten_bounds(fair_walk(n, reward, true), {-HUGE_VAL}, upper, budget);
      for (uint32_t k = 1; k < n; ++k) {
        const double exact = reward * k * (n - k);
        EXPECT_LE(lower[to_id<Vertex>(k - 1)], exact);
        EXPECT_GE(upper[to_id<Vertex>(k - 1)], exact);
        EXPECT_LT(upper[to_id<Vertex>(k - 1)] - lower[to_id<Vertex>(k - 1)], 5e-4 * std::abs(exact));
      }
    }
  }
}

TEST(Markov, ALoopThatIsAlmostFreeDoesNotCostTheBound) {
  // Each vertex of a ring may leave for its own value, or go round. The leak is so small that any bonus for a
  // step makes going round look best.
  constexpr uint32_t kSize = 1000;
  constexpr double kLeak = 1e-10;
  Process ring;
  for (uint32_t i = 0; i < kSize; ++i) {
    ring.add_step(to_id<Vertex>((i + 1) % kSize), 1 - kLeak);
    ring.close_option(0, kLeak, {.misplaced = 1e-20F});
    ring.close_option(0.5 * i / kSize, 1, {});
    ring.close_vertex();
  }
  const Monitor monitor;
  Budget budget(200 * (ring.step_count() + ring.option_count()), {}, monitor);
  VertexValues bounds(kSize, 1);
  tighten_bounds(ring, {0, 1}, bounds, budget);
  EXPECT_GT(std::ranges::min(bounds), 0.499);
  EXPECT_LT(std::ranges::max(bounds), 0.55);
}

TEST(Markov, ADenseLoopThatIsRarelyLeftIsSolved) {
  constexpr uint32_t kSize = 5000;
  constexpr double kLeak = 1e-6;
  Random random(1);
  Process chain;
  for (uint32_t i = 0; i < kSize; ++i) {
    chain.add_step(to_id<Vertex>((i + 1) % kSize), (1 - kLeak) / 4);
    for (int step = 0; step < 3; ++step) chain.add_step(to_id<Vertex>(random.below(kSize)), (1 - kLeak) / 4);
    chain.close_option(-1, kLeak);
    chain.close_vertex();
  }
  const Monitor monitor;
  Budget budget(kUnlimitedWork, {}, monitor);
  VertexValues values(kSize);
  EXPECT_TRUE(evaluate_chain(chain, {-HUGE_VAL, -HUGE_VAL}, values, budget));
  EXPECT_LE(std::ranges::max(values), -1 / kLeak);
  EXPECT_GT(std::ranges::min(values), -1.001 / kLeak);
}

}  // namespace

}  // namespace pomshield::test
