#pragma once

#include "lib/plan/planner.hpp"

namespace pomshield {

/// For a risk or a threshold that does not do for this planner what its user is likely to expect.
void warn_of_unmet_expectations(const Planner& planner);

}  // namespace pomshield
