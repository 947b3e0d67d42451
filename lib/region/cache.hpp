#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lib/base/monitor.hpp"
#include "lib/region/policy_file.hpp"
#include "lib/region/region_file.hpp"

namespace pomshield {

/// A folder of region and policy files, named by what they were solved from. Files are replaced atomically,
/// so processes can share it without locks. Nothing that goes wrong in it is more than a warning.
class ProofCache {
 public:
  struct Entry {
    Path path;
    uint64_t bytes = 0;
    bool is_policy = false;
    std::optional<RegionOrigin> origin;  // Absent if the file is damaged.
  };

  explicit ProofCache(Path folder) : folder_(std::move(folder)) {}

  /// $XDG_CACHE_HOME/pomshield, or the same under ~/.cache.
  static Path default_folder();

  /// The finished region with the fingerprints of `wanted`, if there is one and its certificate holds.
  std::optional<StoredRegion> load(const RegionOrigin& wanted, const Task& task,
                                   const Monitor& monitor) const;
  /// A partial region is kept under a name of its own, which `load` never reads.
  void store(const RegionOrigin& origin, std::span<const ControllerNode> nodes, const Monitor& monitor) const;

  /// The policy with the fingerprints of `wanted`, if there is one and its certificate holds.
  std::optional<StoredPolicy> load(const PolicyOrigin& wanted, const Task& task, const Payoff& payoff,
                                   const Monitor& monitor) const;
  void store(const PolicyOrigin& origin, std::string_view encoded, const Monitor& monitor) const;

  std::vector<Entry> entries() const;
  /// Removes the cache's own files, and no others. Returns how many entries there were.
  size_t clear() const;

 private:
  Path path_for(const RegionOrigin& origin, bool partial) const;

  Path path_for(const PolicyOrigin& origin) const;
  /// False, after a warning, if it could not be written.
  bool write(const Path& path, std::string_view bytes, const Monitor& monitor) const;

  Path folder_;
};

}  // namespace pomshield
