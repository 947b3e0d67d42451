// Whether a risk is within reach at all, and the policy that shows it.
#pragma once

#include "lib/policy/constrained/risk_cap.hpp"
#include "lib/policy/find/find_policy.hpp"

namespace pomshield {

/// The most that a whole episode may fail with.
struct MaxRisk {
  double most = 0;
  bool is_best = false;  // In place of `most`: the least that can be certified, plus the precision.
};

/// What a policy under a risk is wanted for.
struct RiskRequest {
  /// By default, an agent never chooses to make failure likelier than success.
  RiskCap cap_for(double risk) const { return {most_left.value_or(std::max(0.5, risk))}; }

  const TaskUnderRisk& task;
  const Solution& solution;
  MaxRisk asked;
  std::optional<double> most_left;
  const PolicyOptions& options;
  Monitor& monitor;
  Purpose purpose;
  std::optional<Threshold> threshold;  // On the return. The search stops once that is decided.
};

struct Safest {
  std::optional<CertifiedPolicy> policy;  // For the chance.
  Interval chance{0, 1};                  // From that policy's to the most that any has.
  double risk = 0;                        // The one that is accepted.
  /// Why the policy is not within that: out of reach, or undecided.
  std::optional<Error> refusal;
};

/// Where the start is winning and any size will do, it is the region's own controller.
Safest find_safest(const RiskRequest& request);

/// The same of a policy that is already there. `upper` bounds all policies.
Safest judge_safest(const RiskRequest& request, std::optional<CertifiedPolicy> policy, double upper);

}  // namespace pomshield
