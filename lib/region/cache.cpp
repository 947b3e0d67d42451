#include "lib/region/cache.hpp"

namespace pomshield {

namespace {

/// `check` says what is wrong with the entry, if anything is.
template <class Decode, class Check>
auto load_checked(const CacheFolder& cache, Fingerprint key, EntryKind kind, const Decode& decode,
                  const Check& check, const Monitor& monitor) {
  std::optional<decltype(decode(""))> checked;
  const auto read = [&](const Path& path) {
    auto stored = decode(read_file(path, kMaxStoredFileBytes));
    if (const std::optional<std::string> flaw = check(stored)) throw Error(ErrorKind::Check, *flaw);
    checked = std::move(stored);
  };
  cache.load(key, kind, read, monitor);
  return checked;
}

Fingerprint key_of(const RegionOrigin& origin) {
  return Hasher().add(origin.model).add(origin.specification).add(origin.options).finish();
}

Fingerprint key_of(const PolicyOrigin& origin) {
  return Hasher()
      .add(origin.model)
      .add(origin.specification)
      .add(origin.rewards)
      .add(origin.options)
      .finish();
}

}  // namespace

std::optional<StoredRegion> load_region(const CacheFolder& cache, const RegionOrigin& wanted,
                                        const Task& task, const Monitor& monitor) {
  const auto check = [&](const StoredRegion& stored) {
    auto flaw = find_stored_flaw(stored, task, wanted.model, wanted.specification);
    if (!flaw && (stored.origin.options != wanted.options || stored.origin.partial))
      flaw = "it was solved with other options, or not to the end";
    return flaw;
  };
  return load_checked(cache, key_of(wanted), EntryKind::Region, decode_region, check, monitor);
}

void store_region(const CacheFolder& cache, const RegionOrigin& origin, std::span<const ControllerNode> nodes,
                  const Monitor& monitor) {
  const auto write = [&](const TextSink& sink) { sink(encode_region(origin, nodes)); };
  if (cache.store(key_of(origin), origin.partial ? EntryKind::PartialRegion : EntryKind::Region, write,
                  monitor) &&
      !origin.partial)
    cache.remove(key_of(origin), EntryKind::PartialRegion);
}

bool records_failure(const StoredPolicy& stored) {
  return stored.policy.controller.nodes.empty() && !stored.history.empty() &&
         stored.history.back().lower == -HUGE_VAL;
}

std::optional<StoredPolicy> load_policy(const CacheFolder& cache, const PolicyOrigin& wanted,
                                        const Task& task, const Payoff& payoff, const Monitor& monitor) {
  const auto check = [&](const StoredPolicy& stored) {
    const bool is_filed_right = key_of(stored.origin) == key_of(wanted);
    auto flaw = records_failure(stored) && is_filed_right ? std::nullopt
                                                          : find_stored_flaw(stored, task, payoff, wanted);
    if (!flaw && (stored.origin.options != wanted.options || stored.history.empty()))
      flaw = "it was made with other options";
    return flaw;
  };
  return load_checked(cache, key_of(wanted), EntryKind::Policy, decode_policy, check, monitor);
}

void store_policy(const CacheFolder& cache, const PolicyOrigin& origin, std::string_view encoded,
                  const Monitor& monitor) {
  cache.store(
      key_of(origin), EntryKind::Policy, [&](const TextSink& sink) { sink(encoded); }, monitor);
}

}  // namespace pomshield
