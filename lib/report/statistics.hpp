#pragma once

#include <cstdint>
#include <map>
#include <span>

namespace pomshield {

/// 0 for no values.
double mean_of(std::span<const double> values);

/// Half the width of Student's 95% confidence interval for the mean; 0 for fewer than two values.
double half_width_95(std::span<const double> values);

/// Counts durations in bins that are 0.1% wide, so any number of them takes little memory.
class Latencies {
 public:
  void add(float seconds);
  /// By nearest rank, rounded up to the largest in its bin; 0 if there is none.
  double percentile(int percent) const;

 private:
  struct Bin {
    uint64_t count = 0;
    float largest = 0;
  };

  std::map<uint32_t, Bin> bins_;
  uint64_t count_ = 0;
};

/// The one-sided p-value for "`fresh` has a lower mean than `base`", by a seeded permutation test. It assumes
/// no distribution, which matters because returns have long tails and outcomes are 0 or 1.
double p_value_lower(std::span<const double> base, std::span<const double> fresh,
                     double smallest_of_interest);

/// The chance of `count` or more in `trials`, if each has this probability.
double p_value_binomial(uint64_t count, uint64_t trials, double probability);

/// Whether that many failures are still chance. An honest run is flagged once in a million.
inline bool is_within_risk(uint64_t failures, uint64_t episodes, double risk) {
  return p_value_binomial(failures, episodes, risk) >= 1e-6;
}

}  // namespace pomshield
