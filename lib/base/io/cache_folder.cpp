#include "lib/base/io/cache_folder.hpp"

#include <pwd.h>
#include <unistd.h>

#include <sys/stat.h>
#include <algorithm>
#include <array>
#include <cstdlib>

namespace pomshield {

namespace {

namespace fs = std::filesystem;

/// In the order of EntryKind.
constexpr std::array<std::string_view, 5> kSuffixes{".model", ".region", ".partial.region", ".policy",
                                                    ".analysis"};

struct EntryTooLarge : std::exception {};

std::string_view suffix_of(EntryKind kind) { return kSuffixes.at(static_cast<size_t>(kind)); }

Path entry_path(const CacheFolder& cache, Fingerprint key, EntryKind kind) {
  return cache.path / (key.hex() + std::string(suffix_of(kind)));
}

/// Nothing for what is not the cache's own, or has vanished.
std::optional<CacheFolder::Entry> entry_at(const Path& path) {
  const std::string name = path.filename().string();
  if (name.find_first_not_of("0123456789abcdef") != Fingerprint::kHexDigits) return std::nullopt;
  const auto* suffix = std::ranges::find(kSuffixes, name.substr(Fingerprint::kHexDigits));
  struct stat file {};
  if (suffix == kSuffixes.end() || ::lstat(path.c_str(), &file) != 0 || !S_ISREG(file.st_mode))
    return std::nullopt;
  return {{path, static_cast<EntryKind>(suffix - kSuffixes.begin()), static_cast<uint64_t>(file.st_size),
           std::chrono::seconds(file.st_mtim.tv_sec) + std::chrono::nanoseconds(file.st_mtim.tv_nsec)}};
}

/// Marks the entry as used last, and drops what no longer fits. A process that is reading a dropped entry
/// keeps it until it is done.
void make_room_after_using(const CacheFolder& cache, const Path& used) {
  constexpr std::chrono::hours kAbandonedAfter{24};  // No write takes that long.
  const auto now = fs::file_time_type::clock::now();
  std::error_code ignored;
  // Not the access time, which most systems do not keep up.
  fs::last_write_time(used, now, ignored);
  std::vector<CacheFolder::Entry> entries;
  for (fs::directory_iterator file(cache.path, ignored); file != fs::directory_iterator();
       file.increment(ignored)) {
    if (auto entry = entry_at(*file)) entries.push_back(std::move(*entry));
    if (AtomicFile::is_leftover(*file) && file->last_write_time(ignored) < now - kAbandonedAfter)
      fs::remove(*file, ignored);
  }
  std::ranges::sort(entries, std::greater(),
                    [&](const auto& entry) { return std::pair(entry.path == used, entry.last_used); });
  uint64_t bytes = 0;
  for (const CacheFolder::Entry& entry : entries) {
    if ((bytes += entry.bytes) > cache.most_bytes) fs::remove(entry.path, ignored);
  }
}

}  // namespace

std::string_view name_of(EntryKind kind) { return suffix_of(kind).substr(suffix_of(kind).rfind('.') + 1); }

Path CacheFolder::default_path() {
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

bool CacheFolder::load(Fingerprint key, EntryKind kind, const std::function<void(const Path&)>& read,
                       const Monitor& monitor) const {
  const Path file = entry_path(*this, key, kind);
  std::error_code ignored;
  if (!fs::is_regular_file(file, ignored)) return false;
  try {
    read(file);
  } catch (const Error& error) {
    // Another process may have dropped it just now, and a stop request says nothing about it.
    if (!monitor.stopping() && fs::exists(file, ignored))
      monitor.warn(
          fmt::format("warning: the cache entry '{}' is recomputed: {}", file.string(), error.what()));
    return false;
  }
  make_room_after_using(*this, file);
  return true;
}

bool CacheFolder::store(Fingerprint key, EntryKind kind, const std::function<void(const TextSink&)>& write,
                        const Monitor& monitor) const {
  const Path file = entry_path(*this, key, kind);
  try {
    make_private_folder(path);
    AtomicFile out(file);
    uint64_t written = 0;
    write([&](std::string_view bytes) {
      if ((written += bytes.size()) > most_bytes) throw EntryTooLarge();
      out.write(bytes);
    });
    out.commit(Durability::MayBeLost);
  } catch (const EntryTooLarge&) {
    monitor.warn(
        fmt::format("note: the {} is not kept in the cache: it is larger than --cache-limit", name_of(kind)));
    return false;
  } catch (const Error& error) {
    monitor.warn(fmt::format("warning: the {} is not kept in the cache: {}", name_of(kind), error.what()));
    return false;
  }
  make_room_after_using(*this, file);
  return true;
}

void CacheFolder::remove(Fingerprint key, EntryKind kind) const {
  std::error_code ignored;
  fs::remove(entry_path(*this, key, kind), ignored);
}

std::vector<CacheFolder::Entry> CacheFolder::entries() const {
  std::vector<Entry> entries;
  for (const Path& file : list_folder(path)) {
    if (auto entry = entry_at(file)) entries.push_back(std::move(*entry));
  }
  return entries;
}

size_t CacheFolder::clear() const {
  size_t removed = 0;
  for (const Path& file : list_folder(path)) {
    const bool is_entry = entry_at(file).has_value();
    if (!is_entry && !AtomicFile::is_leftover(file)) continue;
    std::error_code error;
    if (fs::remove(file, error) && is_entry) ++removed;
    if (error) fail(ErrorKind::System, "cannot remove '{}': {}", file.string(), error.message());
  }
  return removed;
}

}  // namespace pomshield
