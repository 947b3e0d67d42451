#pragma once

#include "lib/policy/search/search_state.hpp"

namespace pomshield {

/// Finds a first certified policy: from a loop that pays, simple controllers, the region's proof or the whole
/// controller.
void seed(SearchState& search);

}  // namespace pomshield
