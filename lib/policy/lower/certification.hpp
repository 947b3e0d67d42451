#pragma once

#include "lib/policy/lower/folding.hpp"
#include "lib/region/checker.hpp"

namespace pomshield {

/// The policy that begins in `starts`, with its values under `payoff`. Nothing unless it passes the checker.
/// If all the values of its nodes fit in `most_pairs`, it keeps them all.
std::optional<Policy> certify(const Pool& pool, std::span<const NodeId> starts, const Payoff& payoff,
                              uint64_t most_pairs, Budget& budget);

/// The same policy with the proof that its fold pays for ever, if it does.
std::optional<Policy> certify_paying_loop(const Pool& pool, std::span<const NodeId> starts, const Fold& fold,
                                          Budget& budget);

}  // namespace pomshield
