#pragma once

#include "lib/policy/search/search_state.hpp"

namespace pomshield {

/// Makes the lanes, in which trials run side by side.
void open_lanes(SearchState& search);

/// Shares a round of work out among the trials, the upper bound, the whole controller and the periodic tasks,
/// and merges what they find.
void run_round(SearchState& search);

}  // namespace pomshield
