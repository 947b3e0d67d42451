// In: a task, its rewards and a risk. Out: the best certified policy within that risk, which may draw lots,
// and a bound on all such policies.
#pragma once

#include "lib/policy/constrained/safest.hpp"

namespace pomshield {

struct BestUnderRisk {
  std::optional<RatedPolicy> policy;
  double upper =
      HUGE_VAL;  // In the terms of its payoff. It holds for policies of any size, and past the cap too.
  std::vector<BoundsAt> history;
  /// Where the start is winning: the best policy that takes no risk, if one was looked for.
  std::optional<RatedPolicy> sure;
  CacheUse cache = CacheUse::Off;
};

/// The safest policy must be within the risk, and the task must have returns. The stopwatch has run since the
/// search for that began, whose time counts.
BestUnderRisk find_best_under_risk(const RiskRequest& request, const Safest& safest, const Stopwatch& watch);

}  // namespace pomshield
