// The stored form of a policy, for --policy files and the cache alike.
#pragma once

#include "lib/base/io/files.hpp"
#include "lib/certify/certified_policy.hpp"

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

/// A policy as read from disk: a draft, until `certify_stored` has passed it.
struct StoredPolicy {
  PolicyOrigin origin;
  Payoff::Kind kind;
  Policy policy;
  /// The bounds of the search over time. The last has its upper bound, which has no certificate.
  std::vector<BoundsAt> history;
  /// Its JSON form, gzipped, which fits other constants too. Empty in the cache, and in a file of version 1.
  std::string packed_rules;
};

/// Only the cache takes one without a policy.
std::string encode_policy(const PolicyOrigin& origin, Payoff::Kind kind,
                          const std::optional<CertifiedPolicy>& certified, std::span<const BoundsAt> history,
                          std::string_view packed_rules = {});
StoredPolicy decode_policy(std::string_view bytes);
/// The same, with errors that name the file.
StoredPolicy decode_policy_file(const Path& path, std::string_view bytes);

/// Why it does not belong to the fingerprints of `wanted`, or nothing if it does.
Flaw find_mismatch(const StoredPolicy& stored, const Payoff& payoff, const PolicyOrigin& wanted);

/// If it passes, the policy is taken out of `stored`.
Checked<CertifiedPolicy> certify_stored(StoredPolicy& stored, const Task& task, const Payoff& payoff,
                                        const PolicyOrigin& wanted);

}  // namespace pomshield
