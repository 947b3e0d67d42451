#pragma once

#include <cstdint>

namespace pomshield {

/// Bounds on input, set above what real models need. docs/limits.md lists them with their options.
struct Limits {
  uint64_t file_bytes = uint64_t{64} << 20;
  uint64_t expression_depth = 2'000;
  uint64_t expansion_terms = 10'000'000;
  uint64_t states = 50'000'000;
  /// Applies while a variable without a range is still reaching new extremes.
  uint64_t growing_states = 5'000'000;
  /// Under a step bound, which has a copy of the states for each step, and makes every proof that deep.
  uint64_t unfolded_states = 1'000'000;
};

}  // namespace pomshield
