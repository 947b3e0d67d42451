#pragma once

#include <chrono>
#include <functional>

#include "lib/base/io/files.hpp"
#include "lib/base/math/hash.hpp"
#include "lib/base/runtime/monitor.hpp"

namespace pomshield {

enum class EntryKind : uint8_t { Model, Region, PartialRegion, Policy, Analysis };

/// A partial region is a "region" too.
std::string_view name_of(EntryKind kind);

/// Files that can be recomputed, each named by a key and its kind. They are replaced and removed atomically,
/// so processes share the folder without locks. Nothing that goes wrong in it is more than a warning.
struct CacheFolder {
  struct Entry {
    Path path;
    EntryKind kind;
    uint64_t bytes;
    std::chrono::nanoseconds last_used;
  };

  /// $XDG_CACHE_HOME/pomshield, or the same under ~/.cache.
  static Path default_path();

  /// False if there is no entry, or if `read` throws an Error that says what is wrong with it.
  bool load(Fingerprint key, EntryKind kind, const std::function<void(const Path&)>& read,
            const Monitor& monitor) const;
  /// False if it could not be written, or is larger than the whole cache may be.
  bool store(Fingerprint key, EntryKind kind, const std::function<void(const TextSink&)>& write,
             const Monitor& monitor) const;
  void remove(Fingerprint key, EntryKind kind) const;

  std::vector<Entry> entries() const;
  /// Removes the cache's own files, and no others. Returns how many entries there were.
  size_t clear() const;

  Path path;
  /// Room for several models of the largest size that is practical to plan on, at half a gigabyte each.
  uint64_t most_bytes = uint64_t{4} << 30;
};

}  // namespace pomshield
