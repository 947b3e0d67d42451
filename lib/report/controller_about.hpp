#pragma once

#include "lib/controller/induced_chain.hpp"
#include "lib/policy/quantity.hpp"
#include "lib/report/page.hpp"

namespace pomshield {

/// Enough of a chain for what follows.
inline constexpr InducedChain::Scope kForAPicture{.most_transitions = 3'000'000, .tolerated_rest = 1e-2};

/// What a controller's file says about it, so that `view` needs no model: what it attains, how often each
/// node is used, and what it does where on a map. `value` is in the payoff's terms.
Json about_controller(const InducedChain& chain, const Instance& instance, const RewardOptions& rewards,
                      double value, const std::optional<GridAxes>& grid, const Monitor& monitor);

}  // namespace pomshield
