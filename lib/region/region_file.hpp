// The stored form of a region, for --region files and the cache alike. docs/formats.md gives the layout.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "lib/base/files.hpp"
#include "lib/base/hash.hpp"
#include "lib/region/controller.hpp"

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

/// A region as read from disk: not to be used before `find_stored_flaw` has passed it.
struct StoredRegion {
  RegionOrigin origin;
  std::vector<ControllerNode> nodes;
};

std::string encode_region(const RegionOrigin& origin, std::span<const ControllerNode> nodes);
StoredRegion decode_region(std::string_view bytes);
StoredRegion read_region(const Path& path);

/// Why the region is no proof for this model and specification, or nothing if it is one.
std::optional<std::string> find_stored_flaw(const StoredRegion& stored, const Task& task, Fingerprint model,
                                            Fingerprint specification);

}  // namespace pomshield
