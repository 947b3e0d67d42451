#include "lib/store/cache.hpp"

namespace pomshield {

namespace {

template <class T>
T or_refuse(Checked<T> checked) {
  if (!checked.certified) throw Error(ErrorKind::Check, checked.flaw);
  return std::move(*checked.certified);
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

std::optional<CachedRegion> load_region(const CacheFolder& cache, const RegionOrigin& wanted,
                                        const Task& task, const Monitor& monitor) {
  std::optional<CachedRegion> found;
  const auto read = [&](const Path& path) {
    StoredRegion stored = decode_region(read_file(path, kMaxStoredFileBytes));
    CertifiedRegion region = or_refuse(certify_stored(stored, task, wanted.model, wanted.specification));
    if (stored.origin.options != wanted.options || stored.origin.partial)
      fail(ErrorKind::Check, "it was solved with other options, or not to the end");
    found = {std::move(stored.origin), std::move(region)};
  };
  cache.load(key_of(wanted), EntryKind::Region, read, monitor);
  return found;
}

void store_region(const CacheFolder& cache, const RegionOrigin& origin, const CertifiedRegion& region,
                  const Monitor& monitor) {
  const auto write = [&](const TextSink& sink) { sink(encode_region(origin, region)); };
  if (cache.store(key_of(origin), origin.partial ? EntryKind::PartialRegion : EntryKind::Region, write,
                  monitor) &&
      !origin.partial)
    cache.remove(key_of(origin), EntryKind::PartialRegion);
}

std::optional<CachedPolicy> load_policy(const CacheFolder& cache, const PolicyOrigin& wanted,
                                        const Task& task, const Payoff& payoff, const Monitor& monitor) {
  std::optional<CachedPolicy> found;
  const auto read = [&](const Path& path) {
    StoredPolicy stored = decode_policy(read_file(path, kMaxStoredFileBytes));
    const bool records_failure = stored.policy.controller.nodes.empty() && !stored.history.empty() &&
                                 stored.history.back().lower == -HUGE_VAL &&
                                 key_of(stored.origin) == key_of(wanted);
    std::optional<CertifiedPolicy> policy;
    if (!records_failure) policy = or_refuse(certify_stored(stored, task, payoff, wanted));
    if (stored.origin.options != wanted.options || stored.history.empty())
      fail(ErrorKind::Check, "it was made with other options");
    found = {std::move(policy), std::move(stored.history)};
  };
  cache.load(key_of(wanted), EntryKind::Policy, read, monitor);
  return found;
}

void store_policy(const CacheFolder& cache, const PolicyOrigin& origin, std::string_view encoded,
                  const Monitor& monitor) {
  cache.store(
      key_of(origin), EntryKind::Policy, [&](const TextSink& sink) { sink(encoded); }, monitor);
}

}  // namespace pomshield
