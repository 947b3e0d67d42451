#pragma once

#include "lib/api/operations/under_risk.hpp"
#include "lib/api/options.hpp"
#include "lib/policy/answer.hpp"

namespace pomshield {

/// Writes the answer's policy to --policy, and makes the answer that of what was written. Rules also hold in
/// states that the search had given up, so a controller may well do better than its policy. Returns its
/// number of nodes.
size_t write_policy(Answer& answer, const Instance& instance, const Options& options, Monitor& monitor);

/// The same for a policy under a risk.
size_t write_policy(const RatedPolicy& policy, const UnderRisk& under, const Monitor& monitor);

void warn_of_no_policy_for(const Path& file, const Monitor& monitor);

}  // namespace pomshield
