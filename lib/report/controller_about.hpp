#pragma once

#include "lib/controller/induced_chain.hpp"
#include "lib/policy/quantity.hpp"
#include "lib/report/page.hpp"

namespace pomshield {

/// What a controller's file says about it, so that `view` needs no model: what it attains, how often each
/// node is used, and what it does where on a map. `value` is in the payoff's terms.
Json about_controller(const InducedChain& chain, const Instance& instance, const RewardOptions& rewards,
                      double value, const std::optional<GridAxes>& grid, const Monitor& monitor);

}  // namespace pomshield
