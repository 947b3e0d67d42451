// Regions and policies in the cache. Each has its certificate checked when it is loaded.
#pragma once

#include "lib/base/io/cache_folder.hpp"
#include "lib/store/policy_file.hpp"
#include "lib/store/region_file.hpp"

namespace pomshield {

struct CachedRegion {
  RegionOrigin origin;
  CertifiedRegion region;
};

/// The finished region with the fingerprints of `wanted`, if there is one and its certificate holds.
std::optional<CachedRegion> load_region(const CacheFolder& cache, const RegionOrigin& wanted,
                                        const Task& task, const Monitor& monitor);
/// A partial region is kept under a name of its own, which is never loaded.
void store_region(const CacheFolder& cache, const RegionOrigin& origin, const CertifiedRegion& region,
                  const Monitor& monitor);

struct CachedPolicy {
  std::optional<CertifiedPolicy> policy;  // A search that found none is kept too, so that it is not repeated.
  std::vector<BoundsAt> history;
};

/// The policy with the fingerprints of `wanted`, if there is one and its certificate holds.
std::optional<CachedPolicy> load_policy(const CacheFolder& cache, const PolicyOrigin& wanted,
                                        const Task& task, const Payoff& payoff, const Monitor& monitor);
void store_policy(const CacheFolder& cache, const PolicyOrigin& origin, std::string_view encoded,
                  const Monitor& monitor);

}  // namespace pomshield
