#include "lib/region/cache.hpp"

#include <pwd.h>
#include <unistd.h>

#include <cstdlib>

namespace pomshield {
namespace {

constexpr std::string_view kFinishedSuffix = ".region";
constexpr std::string_view kPartialSuffix = ".partial.region";

bool is_entry(const Path& path) {
  const std::string name = path.filename().string();
  const size_t key_size = Fingerprint().hex().size();
  return name.find_first_not_of("0123456789abcdef") == key_size &&
         (name.substr(key_size) == kFinishedSuffix || name.substr(key_size) == kPartialSuffix);
}

}  // namespace

Path RegionCache::default_folder() {
  const auto variable = [](const char* name) {
    const char* value = std::getenv(name);
    return Path(value == nullptr ? "" : value);
  };
  // The XDG specification says to ignore a relative path.
  if (const Path base = variable("XDG_CACHE_HOME"); base.is_absolute()) return base / "pomshield";
  // Schedulers and services often run without HOME.
  const passwd* user = variable("HOME").empty() ? getpwuid(getuid()) : nullptr;
  return (user == nullptr ? variable("HOME") : Path(user->pw_dir)) / ".cache" / "pomshield";
}

Path RegionCache::path_for(const RegionOrigin& origin, bool partial) const {
  const Fingerprint key = Hasher().add(origin.model).add(origin.specification).add(origin.options).finish();
  return folder_ / (key.hex() + std::string(partial ? kPartialSuffix : kFinishedSuffix));
}

std::optional<StoredRegion> RegionCache::load(const RegionOrigin& wanted, const Task& task,
                                              const Monitor& monitor) const {
  const Path path = path_for(wanted, false);
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored)) return std::nullopt;
  std::string flaw = "it was solved with other options, or not to the end";
  try {
    StoredRegion stored = decode_region(read_file(path, kMaxStoredFileBytes));
    if (const auto found = find_stored_flaw(stored, task, wanted.model, wanted.specification)) {
      flaw = *found;
    } else if (stored.origin.options == wanted.options && !stored.origin.partial) {
      return stored;
    }
  } catch (const Error& error) {
    flaw = error.what();
  }
  monitor.warn(fmt::format("warning: the cache entry '{}' is recomputed: {}", path.string(), flaw));
  return std::nullopt;
}

void RegionCache::store(const RegionOrigin& origin, std::span<const ControllerNode> nodes,
                        const Monitor& monitor) const {
  try {
    make_private_folder(folder_);
    write_atomically(path_for(origin, origin.partial), encode_region(origin, nodes));
    std::error_code ignored;
    if (!origin.partial) std::filesystem::remove(path_for(origin, true), ignored);
  } catch (const Error& error) {
    monitor.warn(fmt::format("warning: the region is not kept in the cache: {}", error.what()));
  }
}

std::vector<RegionCache::Entry> RegionCache::entries() const {
  std::vector<Entry> entries;
  for (const Path& path : list_folder(folder_)) {
    std::error_code vanished;
    const uint64_t bytes = std::filesystem::file_size(path, vanished);
    if (vanished || !is_entry(path)) continue;
    entries.push_back({path, bytes, std::nullopt});
    try {
      entries.back().origin = read_region(path).origin;
    } catch (const Error&) {
      // It is listed as damaged.
    }
  }
  return entries;
}

size_t RegionCache::clear() const {
  size_t removed = 0;
  for (const Path& path : list_folder(folder_)) {
    if (!is_entry(path) && !AtomicFile::is_leftover(path)) continue;
    std::error_code error;
    if (std::filesystem::remove(path, error) && is_entry(path)) ++removed;
    if (error) fail(ErrorKind::System, "cannot remove '{}': {}", path.string(), error.message());
  }
  return removed;
}

}  // namespace pomshield
