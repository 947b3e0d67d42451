#pragma once

#include "lib/policy/search/search_state.hpp"

namespace pomshield {

/// Whether the bounds are close enough, or work, time or memory is used up. It first prunes the nodes if they
/// need that.
bool is_finished(SearchState& search);

}  // namespace pomshield
