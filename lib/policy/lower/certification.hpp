#pragma once

#include "lib/policy/lower/folding.hpp"
#include "lib/region/checker.hpp"
#include "lib/region/policy_file.hpp"

namespace pomshield {

/// The policy that begins in `starts`, with its values under `payoff`. Nothing unless it passes the checker.
/// If all the values of its nodes fit in `most_pairs`, it keeps them all.
std::optional<Policy> certify(const Pool& pool, std::span<const NodeId> starts, const Payoff& payoff,
                              uint64_t most_pairs, Budget& budget);

/// Why a file holds no certified policy for `wanted`, or nothing if it does. Release 0.1 left its values no
/// room for rounding, so those of such a file are worked out again.
std::optional<std::string> certify_stored(StoredPolicy& stored, const Task& task, const Payoff& payoff,
                                          const PolicyOrigin& wanted, const Monitor& monitor);

/// The policy of `certify`, with the proof that its fold pays for ever, if it does.
std::optional<Policy> certify_paying_loop(const Pool& pool, std::span<const NodeId> starts, const Fold& fold,
                                          Budget& budget);

}  // namespace pomshield
