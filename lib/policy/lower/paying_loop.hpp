#pragma once

#include "lib/certify/certified_policy.hpp"
#include "lib/certify/payoff.hpp"
#include "lib/solve/search/knowledge.hpp"

namespace pomshield {

/// Looks on the graph of supports for a loop that pays and never costs, and returns its checked proof.
/// Backups would miss one that pays rarely, or little beside the other rewards.
std::optional<CertifiedPolicy> find_paying_loop(const Problem& problem, const Payoff& payoff,
                                                const Knowledge& knowledge, uint64_t question_work,
                                                Budget& budget);

}  // namespace pomshield
