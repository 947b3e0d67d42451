#pragma once

#include "lib/certify/certified_policy.hpp"
#include "lib/policy/lower/folding.hpp"
#include "lib/store/policy_file.hpp"

namespace pomshield {

/// The policy that begins in `starts`, with its values under `payoff`. Nothing unless it passes the checker.
/// If all the values of its nodes fit in `most_pairs`, it keeps them all.
std::optional<CertifiedPolicy> certify(const Pool& pool, std::span<const NodeId> starts, const Payoff& payoff,
                                       uint64_t most_pairs, Budget& budget);

/// `certify_stored` for a file of any release. Release 0.1 left its values no room for rounding, so those of
/// such a file are worked out again.
Checked<CertifiedPolicy> certify_file(StoredPolicy& stored, const Task& task, const Payoff& payoff,
                                      const PolicyOrigin& wanted, const Monitor& monitor);

/// The policy of `certify`, with the proof that its fold pays for ever, if it does.
std::optional<CertifiedPolicy> certify_paying_loop(const Pool& pool, std::span<const NodeId> starts,
                                                   const Fold& fold, Budget& budget);

}  // namespace pomshield
