#pragma once

#include "lib/certify/certified_policy.hpp"
#include "lib/policy/improve/local_controller.hpp"

namespace pomshield {

/// Without the pairs whose values are `given_up` or less. It is not checked.
Policy policy_of(const MotionSensorModel& model, LocalController controller, double given_up);

/// The controller with its values under `payoff`, which is for the model's task and has its kind and
/// discount. Nothing unless it passes the checker.
std::optional<CertifiedPolicy> certify_local(const MotionSensorModel& model, LocalController controller,
                                             const Payoff& payoff, Budget& budget);

/// Without the pairs from which no run ends. The model is that of the task's chance.
ValuedController without_endless_pairs(const MotionSensorModel& model, LocalController controller,
                                       Budget& budget);

/// Gives the nodes their values under `payoff`, a hair low, and keeps all their pairs. They must hold only
/// live originals of the model, which is that of the task's chance. False where loops are too slow.
bool assign_local_values(const MotionSensorModel& model, const Payoff& payoff, ValuedController& controller,
                         Budget& budget);

/// About what share of the runs leaves the controller's pairs, or takes an action that is not offered.
double share_given_up(const MotionSensorModel& model, const ValuedController& controller, Budget& budget);

}  // namespace pomshield
