#pragma once

#include "lib/certify/policy.hpp"
#include "lib/certify/region.hpp"
#include "lib/policy/improve/local_controller.hpp"

namespace pomshield {

// Controllers that have an answer for everything, to start from.

std::vector<StartBelief> start_beliefs(const MotionSensorModel& model);

/// What an agent earns that sees its state, roughly.
IdVector<CoreState, double> observed_values(const MotionSensorModel& model, const Criterion& criterion,
                                            Budget& budget);

/// The region's own controller, which is sure to succeed. Its values are only a guess: the `observed` ones.
/// The region must cover the start.
LocalController controller_of_region(const MotionSensorModel& model, const Region& region,
                                     const IdVector<CoreState, double>& observed, Budget& budget);

/// The same nodes, with those of their states that are live, and values of 0.
LocalController controller_of_policy(const MotionSensorModel& model, const ValuedController& policy);

/// A node for each state, which means "probably here". It acts by the `observed` values of the states that it
/// meets (QMDP), and goes on to the node of the likeliest next state. The criterion must allow giving up.
LocalController controller_of_states(const MotionSensorModel& model, const Criterion& criterion,
                                     const IdVector<CoreState, double>& observed, Budget& budget);

}  // namespace pomshield
