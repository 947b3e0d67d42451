// Regions and policies in the cache. Each has its certificate checked when it is loaded.
#pragma once

#include "lib/base/cache_folder.hpp"
#include "lib/region/policy_file.hpp"
#include "lib/region/region_file.hpp"

namespace pomshield {

/// The finished region with the fingerprints of `wanted`, if there is one and its certificate holds.
std::optional<StoredRegion> load_region(const CacheFolder& cache, const RegionOrigin& wanted,
                                        const Task& task, const Monitor& monitor);
/// A partial region is kept under a name of its own, which is never loaded.
void store_region(const CacheFolder& cache, const RegionOrigin& origin, std::span<const ControllerNode> nodes,
                  const Monitor& monitor);

/// A search that found no policy is kept too, so that it is not repeated.
bool records_failure(const StoredPolicy& stored);
/// The policy with the fingerprints of `wanted`, if there is one and its certificate holds.
std::optional<StoredPolicy> load_policy(const CacheFolder& cache, const PolicyOrigin& wanted,
                                        const Task& task, const Payoff& payoff, const Monitor& monitor);
void store_policy(const CacheFolder& cache, const PolicyOrigin& origin, std::string_view encoded,
                  const Monitor& monitor);

}  // namespace pomshield
