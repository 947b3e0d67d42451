#pragma once

#include <span>

namespace pomshield {

/// 0 for no values.
double mean_of(std::span<const double> values);

/// Half the width of Student's 95% confidence interval for the mean; 0 for fewer than two values.
double half_width_95(std::span<const double> values);

/// The nearest-rank percentile of sorted values; 0 for none.
double percentile(std::span<const float> sorted, int percent);

/// The one-sided p-value for "`fresh` has a lower mean than `base`", by a seeded permutation test. It assumes
/// no distribution, which matters because returns have long tails and outcomes are 0 or 1.
double p_value_lower(std::span<const double> base, std::span<const double> fresh,
                     double smallest_of_interest);

}  // namespace pomshield
