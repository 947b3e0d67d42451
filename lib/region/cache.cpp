#include "lib/region/cache.hpp"

#include <pwd.h>
#include <unistd.h>

#include <cstdlib>

namespace pomshield {
namespace {

constexpr std::string_view kFinishedSuffix = ".region";
constexpr std::string_view kPartialSuffix = ".partial.region";

constexpr std::string_view kPolicySuffix = ".policy";

/// `check` says what is wrong with the entry, if anything is.
template <class Decode, class Check>
auto load_entry(const Path& path, const Decode& decode, const Check& check, const Monitor& monitor)
    -> std::optional<decltype(decode(""))> {
  if (std::error_code ignored; !std::filesystem::exists(path, ignored)) return std::nullopt;
  std::optional<std::string> flaw;
  try {
    auto stored = decode(read_file(path, kMaxStoredFileBytes));
    flaw = check(stored);
    if (!flaw) return stored;
  } catch (const Error& error) {
    flaw = error.what();
  }
  monitor.warn(fmt::format("warning: the cache entry '{}' is recomputed: {}", path.string(), *flaw));
  return std::nullopt;
}

bool is_entry(const Path& path) {
  const std::string name = path.filename().string();
  const size_t key_size = Fingerprint().hex().size();
  return name.find_first_not_of("0123456789abcdef") == key_size &&
         (name.substr(key_size) == kFinishedSuffix || name.substr(key_size) == kPartialSuffix ||
          name.substr(key_size) == kPolicySuffix);
}

}  // namespace

Path ProofCache::default_folder() {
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

Path ProofCache::path_for(const RegionOrigin& origin, bool partial) const {
  const Fingerprint key = Hasher().add(origin.model).add(origin.specification).add(origin.options).finish();
  return folder_ / (key.hex() + std::string(partial ? kPartialSuffix : kFinishedSuffix));
}

std::optional<StoredRegion> ProofCache::load(const RegionOrigin& wanted, const Task& task,
                                             const Monitor& monitor) const {
  const auto check = [&](const StoredRegion& stored) {
    auto flaw = find_stored_flaw(stored, task, wanted.model, wanted.specification);
    if (!flaw && (stored.origin.options != wanted.options || stored.origin.partial))
      flaw = "it was solved with other options, or not to the end";
    return flaw;
  };
  return load_entry(path_for(wanted, false), decode_region, check, monitor);
}

Path ProofCache::path_for(const PolicyOrigin& origin) const {
  const Fingerprint key =
      Hasher().add(origin.model).add(origin.specification).add(origin.rewards).add(origin.options).finish();
  return folder_ / (key.hex() + std::string(kPolicySuffix));
}

std::optional<StoredPolicy> ProofCache::load(const PolicyOrigin& wanted, const Task& task,
                                             const Payoff& payoff, const Monitor& monitor) const {
  const auto check = [&](const StoredPolicy& stored) {
    auto flaw = find_stored_flaw(stored, task, payoff, wanted);
    if (!flaw && (stored.origin.options != wanted.options || stored.history.empty()))
      flaw = "it was made with other options";
    return flaw;
  };
  return load_entry(path_for(wanted), decode_policy, check, monitor);
}

bool ProofCache::write(const Path& path, std::string_view bytes, const Monitor& monitor) const {
  try {
    make_private_folder(folder_);
    write_atomically(path, bytes);
    return true;
  } catch (const Error& error) {
    monitor.warn(fmt::format("warning: the {} is not kept in the cache: {}",
                             path.extension().string().substr(1), error.what()));
    return false;
  }
}

void ProofCache::store(const RegionOrigin& origin, std::span<const ControllerNode> nodes,
                       const Monitor& monitor) const {
  std::error_code ignored;
  if (write(path_for(origin, origin.partial), encode_region(origin, nodes), monitor) && !origin.partial)
    std::filesystem::remove(path_for(origin, true), ignored);
}

void ProofCache::store(const PolicyOrigin& origin, std::string_view encoded, const Monitor& monitor) const {
  write(path_for(origin), encoded, monitor);
}

std::vector<ProofCache::Entry> ProofCache::entries() const {
  std::vector<Entry> entries;
  for (const Path& path : list_folder(folder_)) {
    std::error_code vanished;
    const uint64_t bytes = std::filesystem::file_size(path, vanished);
    if (vanished || !is_entry(path)) continue;
    Entry& entry = entries.emplace_back(Entry{path, bytes, path.extension() == kPolicySuffix, std::nullopt});
    try {
      const PolicyOrigin policy = entry.is_policy ? read_policy(path).origin : PolicyOrigin();
      entry.origin = entry.is_policy ? RegionOrigin{.model = policy.model, .model_name = policy.model_name}
                                     : read_region(path).origin;
    } catch (const Error&) {
      // It is listed as damaged.
    }
  }
  return entries;
}

size_t ProofCache::clear() const {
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
