#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

struct XXH3_state_s;

namespace pomshield {

/// A 128-bit XXH3 digest. It guards against accidents, not forgery: trust comes from the checker.
struct Fingerprint {
  static constexpr size_t kHexDigits = 32;

  uint64_t high = 0;
  uint64_t low = 0;

  bool operator==(const Fingerprint&) const = default;
  std::string hex() const;
};

Fingerprint fingerprint_of(std::span<const std::byte> bytes);
uint64_t hash_bytes(std::span<const std::byte> bytes);

/// The fingerprint of bytes that come piece by piece.
class RunningFingerprint {
 public:
  RunningFingerprint();

  void add(std::string_view bytes);
  Fingerprint so_far() const;

 private:
  std::shared_ptr<XXH3_state_s> state_;
};

/// Digests a sequence of values. Each is digested alone first, so their borders count.
class Hasher {
 public:
  Hasher& add(Fingerprint part) {
    parts_.push_back(part);
    return *this;
  }
  Hasher& add(uint64_t number) { return add(Fingerprint{0, number}); }
  Hasher& add(std::string_view text) { return add_all(text); }
  template <class Range>
  Hasher& add_all(const Range& items) {
    return add(fingerprint_of(std::as_bytes(std::span(items.data(), items.size()))));
  }
  Fingerprint finish() const { return fingerprint_of(std::as_bytes(std::span(parts_))); }

 private:
  std::vector<Fingerprint> parts_;
};

}  // namespace pomshield
