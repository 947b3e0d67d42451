#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "lib/base/math/random.hpp"
#include "lib/model/belief.hpp"

namespace pomshield {

/// Draws indices in proportion to their weights in constant time (Walker's alias method).
///
/// n weights are spread over n-1 or more columns of two outcomes each, so a coin flip is a single column.
class AliasSampler {
 public:
  struct Column {
    uint32_t threshold;  // A uniform 32-bit number below it picks `outcomes[1]`.
    std::array<uint32_t, 2> outcomes;
  };

  static size_t columns_needed(size_t weights) { return std::max<size_t>(weights, 2) - 1; }

  /// `column_count` is at least `columns_needed`.
  void assign(std::span<const double> weights, size_t column_count);
  void assign(const Transitions& transitions, size_t column_count);
  void assign(std::span<const double> weights) { assign(weights, columns_needed(weights.size())); }
  std::span<const Column> columns() const { return columns_; }

  uint32_t draw(Random& random) const {
    // The high half of the product picks the column; the low half is uniform again.
    const uint64_t product = uint64_t{random.next32()} * columns_.size();
    const Column& column = columns_[product >> 32];
    return column.outcomes[static_cast<uint32_t>(product) < column.threshold ? 1 : 0];
  }

 private:
  std::vector<Column> columns_;
  std::vector<double> weights_;
  std::vector<double> left_;
  std::vector<uint32_t> small_;
  std::vector<uint32_t> large_;
};

/// The shares of `particles` draws: the belief as a particle filter holds it.
Belief resampled(const Belief& belief, uint64_t particles, Random& random);

}  // namespace pomshield
