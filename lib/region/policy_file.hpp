// The stored form of a policy, for --policy files and the cache alike.
#pragma once

#include "lib/base/files.hpp"
#include "lib/region/checker.hpp"
#include "lib/region/payoff.hpp"
#include "lib/region/policy.hpp"

namespace pomshield {

struct BoundsAt {
  double seconds;
  double lower;
  double upper;
};

/// What a policy belongs to.
struct PolicyOrigin {
  Fingerprint model;
  Fingerprint specification;
  Fingerprint rewards;
  Fingerprint options;
  std::string model_name;
};

/// A policy as read from disk: not to be used before `find_stored_flaw` has passed it.
struct StoredPolicy {
  PolicyOrigin origin;
  Payoff::Kind kind;
  Policy policy;
  /// The bounds of the search over time. The last has its upper bound, which has no certificate.
  std::vector<BoundsAt> history;
  /// Its JSON form, gzipped, which fits other constants too. Empty in the cache, and in a file of version 1.
  std::string packed_rules;
};

std::string encode_policy(const PolicyOrigin& origin, Payoff::Kind kind, const Policy& policy,
                          std::span<const BoundsAt> history, std::string_view packed_rules = {});
StoredPolicy decode_policy(std::string_view bytes);
/// The same, with errors that name the file.
StoredPolicy decode_policy_file(const Path& path, std::string_view bytes);

/// Why it is no certified policy for the fingerprints of `wanted`, or nothing if it is one.
std::optional<std::string> find_stored_flaw(const StoredPolicy& stored, const Task& task,
                                            const Payoff& payoff, const PolicyOrigin& wanted,
                                            Margin margin = Margin::PastRounding);

}  // namespace pomshield
