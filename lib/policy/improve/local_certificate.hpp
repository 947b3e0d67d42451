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

/// The nodes of a checked controller for a chance, without their moves, and with what they earn under
/// `rewards` if giving up is worth `given_up`. That is no bound: an agent goes on where a node gives up.
std::vector<ControllerNode> estimate_totals(const UnderlyingMdp& mdp, const ValuedController& controller,
                                            const IdVector<ChoiceId, double>& rewards, double given_up,
                                            Budget& budget);

}  // namespace pomshield
