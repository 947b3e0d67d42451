// What --policy writes for `multi(...)`.
#pragma once

#include "lib/base/text/json.hpp"
#include "lib/policy/multi/front.hpp"

namespace pomshield {

/// As JSON, or else as a policy file with the certificate of one objective.
void write_mixed_policy(const Path& file, const MixedPolicy& policy, Criteria criteria,
                        const std::string& property, const Monitor& monitor);

/// Throws unless a front can be written there without replacing somebody's work.
void vet_front_folder(const Path& folder, bool is_forced);

/// A controller for each point, and `document`, which is that of the check. The points of an earlier front
/// go.
void write_front_folder(const Path& folder, const Front& front, Criteria criteria,
                        const std::string& property, const Json& document, const Monitor& monitor);

}  // namespace pomshield
