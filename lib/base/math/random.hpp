#pragma once

#include <cstdint>

namespace pomshield {

/// The SplitMix64 finaliser: every input bit affects every output bit.
constexpr uint64_t mix_bits(uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

/// SplitMix64. The standard distributions differ between libraries, and a seed must mean the same
/// episodes everywhere.
class Random {
 public:
  explicit Random(uint64_t seed, uint64_t stream = 0) : state_(mix_bits(mix_bits(seed + kStride) + stream)) {}

  uint64_t next() { return mix_bits(state_ += kStride); }
  uint32_t next32() { return static_cast<uint32_t>(next() >> 32); }
  /// Uniform in [0, bound), for a bound below 2^32.
  uint32_t below(uint64_t bound) { return static_cast<uint32_t>((next32() * bound) >> 32); }
  /// Uniform in [0, 1).
  double unit() { return static_cast<double>(next() >> 11) * 0x1p-53; }

 private:
  static constexpr uint64_t kStride = 0x9e3779b97f4a7c15;
  uint64_t state_;
};

}  // namespace pomshield
