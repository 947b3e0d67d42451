#include "lib/base/math/hash.hpp"

#include <fmt/format.h>
#include <xxhash.h>

namespace pomshield {

std::string Fingerprint::hex() const { return fmt::format("{:016x}{:016x}", high, low); }

Fingerprint fingerprint_of(std::span<const std::byte> bytes) {
  const XXH128_hash_t digest = XXH3_128bits(bytes.data(), bytes.size());
  return {digest.high64, digest.low64};
}

uint64_t hash_bytes(std::span<const std::byte> bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

RunningFingerprint::RunningFingerprint() : state_(XXH3_createState(), XXH3_freeState) {
  if (!state_) throw std::bad_alloc();
  XXH3_128bits_reset(state_.get());
}

void RunningFingerprint::add(std::string_view bytes) {
  XXH3_128bits_update(state_.get(), bytes.data(), bytes.size());
}

Fingerprint RunningFingerprint::so_far() const {
  const XXH128_hash_t digest = XXH3_128bits_digest(state_.get());
  return {digest.high64, digest.low64};
}

}  // namespace pomshield
