// In: a task, its rewards and a risk. Out: the best certified policy within that risk, which may draw lots,
// and a bound on all such policies.
#pragma once

#include "lib/policy/constrained/safest.hpp"

namespace pomshield {

/// Why the bounds are apart, if they are.
enum class Gap : uint8_t {
  NeedsMoreWork,
  OfTheCap,  // The best policy that was found breaks it.
  Stays,     // The search has ended by itself.
};

struct BestUnderRisk {
  Safest safest;  // If that is refused, there is no policy.
  std::optional<RatedPolicy> policy;
  double upper =
      HUGE_VAL;  // In the terms of its payoff. It holds for policies of any size, and past the cap too.
  std::vector<BoundsAt> history;
  /// Where the start is winning: the best policy that takes no risk.
  std::optional<RatedPolicy> sure;
  CacheUse cache = CacheUse::Off;
  Gap gap = Gap::NeedsMoreWork;
};

/// The task must have returns. `given` is a safest policy that is known already.
BestUnderRisk find_best_under_risk(const RiskRequest& request, std::optional<Safest> given = std::nullopt);

}  // namespace pomshield
