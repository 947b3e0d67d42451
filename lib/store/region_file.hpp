// The stored form of a region, for --region files and the cache alike. docs/formats.md gives the layout.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "lib/base/io/files.hpp"
#include "lib/base/math/hash.hpp"
#include "lib/certify/certified_region.hpp"

namespace pomshield {

inline constexpr uint64_t kRegionFormatVersion = 1;

struct FactorRecord {
  std::string name;
  bool merged = false;  // Made by joining factors, when the given ones did not cover the start.
  uint64_t states = 0;
  uint64_t sets = 0;
  uint64_t solves = 0;
  double seconds = 0;
};

/// What a region belongs to and how it came about.
struct RegionOrigin {
  Fingerprint model;
  Fingerprint specification;
  Fingerprint options;
  std::string model_name;
  std::string engine;
  bool fixpoint = false;
  bool partial = false;  // Cut short by a time limit or a stop request.
  std::vector<FactorRecord> factors;
};

/// A region as read from disk: a draft, until `certify_stored` has passed it.
struct StoredRegion {
  RegionOrigin origin;
  std::vector<ControllerNode> nodes;
};

std::string encode_region(const RegionOrigin& origin, const CertifiedRegion& region);
StoredRegion decode_region(std::string_view bytes);
StoredRegion read_region(const Path& path);

/// For this model and specification. It takes the nodes out of `stored`.
Checked<CertifiedRegion> certify_stored(StoredRegion& stored, const Task& task, Fingerprint model,
                                        Fingerprint specification);

}  // namespace pomshield
