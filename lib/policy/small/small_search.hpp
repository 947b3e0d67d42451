#pragma once

#include "lib/controller/finite_controller.hpp"
#include "lib/policy/search/gap_search.hpp"

namespace pomshield {

/// The best controller within the size that it finds. It shrinks the policy of `unlimited`, if there is one,
/// and searches the families of controllers of that size and less. The upper bound stays that of `unlimited`.
///
/// With counted work, the threads do not change the result. A stop request gives the best so far.
SearchResult search_within_size(const SearchResult& unlimited, const SizeLimit& size,
                                const UnderlyingMdp& mdp, const Model& model, const SearchLimits& limits,
                                const Monitor& monitor);

}  // namespace pomshield
