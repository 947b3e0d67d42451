// A controller for a deadline, found on the model as it is written. Policy iteration prefers to arrive soon,
// and its versions are ranked by their certified chance within the deadline. None of them counts its steps,
// so a gap to the best policy may remain.
#pragma once

#include "lib/policy/find/request.hpp"

namespace pomshield {

/// It always has a policy, whose value is its chance within the deadline.
SearchResult search_without_clock(const PolicyRequest& request, uint64_t deadline);

}  // namespace pomshield
