// From a controller to its two certificates: for its chance, and for its return until a run ends.
#pragma once

#include "lib/certify/certified_under_risk.hpp"
#include "lib/controller/induced_chain.hpp"
#include "lib/policy/constrained/task_under_risk.hpp"

namespace pomshield {

struct RatedPolicy {
  const CertifiedPolicy& chances() const { return certified.chances(); }
  const CertifiedPolicy& returns() const { return certified.returns(); }

  CertifiedUnderRisk certified;
  /// Whether it holds each pair that a run can meet, and so has the controller's own values. Otherwise the
  /// return is that of `TaskUnderRisk::charged`.
  bool is_closed;
};

/// Which pairs a controller is certified with. Each gives nothing where a run may never end.
enum class Pairs : uint8_t {
  AsTheyAre,     // They are known to be closed.
  AllReachable,  // Its own may be of another model with the same observations.
  AllIfFew,      // Otherwise its own, less those that never end.
  AsWritten,     // The same, but it gives up where it has no edge, as somebody's own controller may.
};

std::optional<RatedPolicy> rate(const TaskUnderRisk& task, ValuedController controller, Pairs pairs,
                                Budget& budget);

/// The chain must end at failures.
std::optional<RatedPolicy> rate(const TaskUnderRisk& task, const InducedChain& chain, Budget& budget);

/// The policy that draws lots among these.
std::optional<RatedPolicy> rate_mixture(const TaskUnderRisk& task,
                                        std::span<const Lot<const RatedPolicy*>> parts, Budget& budget);

/// About what share of the runs leaves its certificate. They count as failed.
double share_left_out(const TaskUnderRisk& task, const RatedPolicy& policy, Budget& budget);

}  // namespace pomshield
