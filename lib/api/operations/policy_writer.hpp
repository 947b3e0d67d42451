#pragma once

#include "lib/api/options.hpp"
#include "lib/policy/answer.hpp"

namespace pomshield {

/// Writes the answer's policy to --policy, and makes the answer that of what was written. Rules also hold in
/// states that the search had given up, so a controller may well do better than its policy. Returns its
/// number of nodes.
size_t write_policy(Answer& answer, const Instance& instance, const Options& options, Monitor& monitor);

}  // namespace pomshield
