// What a controller that somebody gave achieves where a risk is accepted.
#pragma once

#include "lib/policy/constrained/safest.hpp"
#include "lib/policy/small/given_controller.hpp"

namespace pomshield {

/// A policy file under a risk holds the certificate of its chance. Its return is worked out again when it is
/// read.
PolicyOrigin origin_under_a_risk(const TaskUnderRisk& task);
bool was_made_under_a_risk(const StoredPolicy& stored);

inline constexpr std::string_view kMadeUnderARisk =
    "it was made under a risk, so give the same --max-risk as to check";

/// "its certified risk is 0.2, which is more than 0.1"
std::string past_the_risk(double chance, double risk);

/// How far to explore a controller's chain.
InducedChain::Scope scope_under_a_risk(const TaskUnderRisk& task, double precision);

/// The chain must end at failures. If there is no policy, the flaw says why.
Checked<RatedPolicy> rate_given(const TaskUnderRisk& task, const InducedChain& chain, const Monitor& monitor);

/// A policy file for the chance goes by its own certificate, and any other by its rules.
Checked<RatedPolicy> rate_given(const TaskUnderRisk& task, GivenPolicy& given, const PolicyOptions& options,
                                const Monitor& monitor);

}  // namespace pomshield
