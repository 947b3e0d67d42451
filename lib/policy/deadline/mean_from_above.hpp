#pragma once

#include "lib/base/math/rounding.hpp"

namespace pomshield {

/// No less than a mean of chances whose `terms` products came to `sum`, where the probabilities have this
/// relative error. A mean is no more than its largest term, so 0 and 1 stay as they are.
inline double mean_from_above(double sum, size_t terms, double relative_error, double largest) {
  const auto count = static_cast<double>(terms);
  return std::min(largest, sum * (1 + relative_error + (count + 2) * kEpsilon) + count * kLeastNormal);
}

}  // namespace pomshield
