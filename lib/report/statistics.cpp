#include "lib/report/statistics.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <vector>

#include "lib/base/math/random.hpp"

namespace pomshield {

double mean_of(std::span<const double> values) {
  return values.empty()
             ? 0
             : std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double half_width_95(std::span<const double> values) {
  constexpr std::array kQuantiles{12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228};
  if (values.size() < 2) return 0;
  const auto freedom = static_cast<double>(values.size() - 1);
  // Beyond the table, the series in 1/freedom is right to three digits.
  const double quantile = values.size() - 1 <= kQuantiles.size()
                              ? kQuantiles.at(values.size() - 2)
                              : 1.96 + 2.372 / freedom + 3.05 / (freedom * freedom);
  const double mean = mean_of(values);
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return quantile * std::sqrt(squares / freedom / (freedom + 1));
}

void Latencies::add(float seconds) {
  constexpr int kDroppedBits = 13;  // Leaves 10 of a float's 23.
  Bin& bin = bins_[std::bit_cast<uint32_t>(seconds) >> kDroppedBits];
  bin = {bin.count + 1, std::max(bin.largest, seconds)};
  ++count_;
}

double Latencies::percentile(int percent) const {
  uint64_t seen = 0;
  for (const auto& [key, bin] : bins_) {
    if (100 * (seen += bin.count) >= count_ * percent) return bin.largest;
  }
  return 0;
}

double p_value_lower(std::span<const double> base, std::span<const double> fresh,
                     double smallest_of_interest) {
  constexpr double kEnoughHits = 100;  // The p-value is then known to a tenth.
  std::vector<double> pool(fresh.begin(), fresh.end());
  pool.insert(pool.end(), base.begin(), base.end());
  double size = 0;
  for (const double value : pool) size += std::abs(value);
  // Sums that differ by rounding alone are ties.
  const double observed = std::accumulate(fresh.begin(), fresh.end(), 0.0) + 1e-12 * size;
  Random random(0);
  double hits = 1;  // The observed split is one of the splits.
  double splits = 1;
  // Stopping at a fixed number of hits keeps the p-value valid (Besag and Clifford, 1991).
  for (; hits < kEnoughHits && splits * smallest_of_interest < kEnoughHits; ++splits) {
    double sum = 0;
    for (size_t i = 0; i < fresh.size(); ++i) {
      std::swap(pool[i], pool[i + random.below(pool.size() - i)]);
      sum += pool[i];
    }
    if (sum <= observed) ++hits;
  }
  return hits / splits;
}

double p_value_binomial(uint64_t count, uint64_t trials, double probability) {
  if (count == 0 || probability >= 1) return 1;
  if (probability <= 0) return 0;
  const double odds = std::log(probability) - std::log1p(-probability);
  double logarithm = static_cast<double>(trials) * std::log1p(-probability);
  double sum = 0;
  for (uint64_t k = 1; k <= trials; ++k) {
    logarithm += odds + std::log(static_cast<double>(trials - k + 1) / static_cast<double>(k));
    if (k >= count) sum += std::exp(logarithm);
  }
  return std::min(sum, 1.0);
}

}  // namespace pomshield
