#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "lib/base/math/random.hpp"
#include "lib/policy/constrained/column_generation.hpp"

namespace pomshield::test {
namespace {

double weighted_sum(std::span<const double> weights, const Column& column) {
  double sum = 0;
  for (size_t i = 0; i < weights.size(); ++i) sum += weights[i] * column[i];
  return sum;
}

/// Small whole numbers, so that many programs are degenerate.
std::vector<Column> random_columns(Random& random, size_t bounds) {
  std::vector<Column> columns(1 + random.below(12), Column(bounds + 1));
  for (Column& column : columns) std::ranges::generate(column, [&] { return random.below(7) - 3.0; });
  return columns;
}

// A feasible mixture and prices with the same value prove each other best, and prices alone that there is
// none.
TEST(Mixture, ComesWithPricesThatProveIt) {
  size_t feasible = 0;
  constexpr uint64_t kPrograms = 2000;
  for (uint64_t seed = 0; seed < kPrograms; ++seed) {
    Random random(seed);
    std::vector<double> least(1 + random.below(3));
    std::ranges::generate(least, [&] { return random.below(9) / 2.0 - 2; });
    const std::vector<Column> columns = random_columns(random, least.size());
    const Mixture mixture = best_mixture(columns, least);
    ASSERT_GE(std::ranges::min(mixture.weights), 0) << seed;
    ASSERT_NEAR(total_of(mixture.lots), 1, 1e-14) << seed;
    double bound = -HUGE_VAL;
    for (const Column& column : columns) bound = std::max(bound, weighted_sum(mixture.weights, column));
    bound -= weighted_sum(std::span(mixture.weights).subspan(1), least);
    if (!mixture.is_feasible) {
      ASSERT_LT(bound, -1e-9) << seed;
      continue;
    }
    ++feasible;
    for (size_t i = 0; i <= least.size(); ++i) {
      double value = 0;
      for (const auto [probability, column] : mixture.lots) value += probability * columns[column][i];
      ASSERT_GE(value, (i == 0 ? bound : least[i - 1]) - 1e-12) << seed;
    }
  }
  EXPECT_GT(feasible, kPrograms / 4);
  EXPECT_LT(feasible, kPrograms * 9 / 10);
}

/// It knows all columns, and hands out the best for each price.
class HiddenColumns final : public PricedProblem {
 public:
  explicit HiddenColumns(std::vector<Column> all) : all_(std::move(all)) {}

  std::span<const Column> columns() const override { return found_; }
  Result solve(const Request& request) override {
    found_.push_back(std::ranges::max(
        all_, {}, [&](const Column& column) { return weighted_sum(request.weights, column); }));
    return {weighted_sum(request.weights, found_.back()) + 1e-13, true};
  }
  bool is_spent() const override { return false; }

 private:
  std::vector<Column> all_;
  std::vector<Column> found_;
};

TEST(ColumnGeneration, FindsWhatTheWholeProgramDoes) {
  for (uint64_t seed = 0; seed < 500; ++seed) {
    Random random(seed);
    std::vector<ColumnBound> bounds(1 + random.below(3));
    for (ColumnBound& bound : bounds) bound.least = bound.tolerated = random.below(9) / 2.0 - 2;
    const std::vector<Column> all = random_columns(random, bounds.size());
    const Mixture whole = best_mixture_within(all, bounds);
    HiddenColumns problem(all);
    const auto [mixture, upper] = generate_columns(problem, {bounds, [](double /*value*/) { return 1e-9; }});
    ASSERT_EQ(mixture.is_feasible, whole.is_feasible) << seed;
    if (whole.is_feasible) {
      ASSERT_NEAR(mixture.values[0], whole.values[0], 1e-9) << seed;
      ASSERT_NEAR(upper, whole.values[0], 1e-9) << seed;
    } else {
      ASSERT_EQ(upper, -HUGE_VAL) << seed;
    }
  }
}

}  // namespace
}  // namespace pomshield::test
