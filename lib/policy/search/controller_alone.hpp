#pragma once

#include "lib/policy/search/gap_search.hpp"

namespace pomshield {

/// Improves a whole controller for a chance, without trials or proofs. Its criterion is impatient, so the
/// policy arrives soon, even where one that dawdles would be sure to. It has no other bound than the fully
/// observed one.
SearchResult improve_controller_alone(const UnderlyingMdp& mdp, const SearchLimits& limits,
                                      const Monitor& monitor);

}  // namespace pomshield
