#include "lib/report/comparison.hpp"

#include <gtest/gtest.h>

#include "lib/base/math/random.hpp"
#include "lib/report/escape.hpp"
#include "lib/report/statistics.hpp"

namespace pomshield::test {
namespace {

/// Returns with a long tail and the odd missed goal, as a model that needs many tries gives.
Result skewed_result(uint64_t seed, size_t episodes, double handicap = 0) {
  Random random(seed);
  Result result;
  for (size_t i = 0; i < episodes; ++i) {
    const double steps = std::min(std::floor(10 - 20 * std::log(1 - random.unit())), 80.0);
    result.goals.push_back(steps < 80 ? 1 : 0);
    result.returns.push_back(1000 * result.goals.back() - steps - handicap);
    result.unsafe_visits.push_back(0);
  }
  return result;
}

bool passes(const Result& base, const Result& fresh) {
  return compare_results({&base, 1}, {&fresh, 1}).passed();
}

TEST(Comparison, PassesTwoSeedsAtLeast99TimesIn100) {
  for (const size_t episodes : {10, 60}) {
    int alarms = 0;
    for (uint64_t seed = 0; seed < 1000; ++seed)
      alarms += passes(skewed_result(2 * seed, episodes), skewed_result(2 * seed + 1, episodes)) ? 0 : 1;
    EXPECT_LE(alarms, 10) << episodes;
  }
}

TEST(Comparison, FailsOnlyWhatIsWorse) {
  const Result base = skewed_result(1, 100);
  EXPECT_FALSE(passes(base, skewed_result(2, 100, 150)));
  EXPECT_TRUE(passes(base, skewed_result(2, 100, -150)));
  Result unsafe = base;
  unsafe.unsafe_visits[3] = 1;
  EXPECT_FALSE(passes(base, unsafe));
  EXPECT_TRUE(passes(unsafe, unsafe));
  EXPECT_FALSE(passes(base, Result()));
}

TEST(Statistics, MatchTextbookValues) {
  const std::vector<double> low{1, 2, 3};
  const std::vector<double> high{4, 5, 6};
  EXPECT_NEAR(p_value_lower(high, low, 1e-3), 1.0 / 20, 0.015);
  EXPECT_EQ(p_value_lower(low, low, 1e-3) > 0.5, true);
  EXPECT_NEAR(half_width_95(low), 4.303 / std::sqrt(3), 1e-9);
  std::vector<double> many(21, 0);
  many[0] = 21;  // Its standard error is 1.
  EXPECT_NEAR(half_width_95(many), 2.086, 1e-3);
  Latencies latencies;
  for (const float seconds : {3.0F, 1.0F, 4.0F, 2.0F}) latencies.add(seconds);
  EXPECT_EQ(latencies.percentile(50), 2);
  EXPECT_EQ(latencies.percentile(99), 4);
}

TEST(Escape, KeepsTextText) {
  EXPECT_EQ(csv_text("=1+\"2\""), R"("'=1+""2""")");
  EXPECT_EQ(shell_word("it's $(x)"), R"('it'\''s $(x)')");
  EXPECT_EQ(markdown_text("<b>|"), "&lt;b&gt;\\|");
}

}  // namespace
}  // namespace pomshield::test
