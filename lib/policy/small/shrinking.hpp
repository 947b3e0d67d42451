// Makes a policy smaller by taking out the nodes that it misses least. The edges into such a node go to the
// one that is next best in the states that they bring, or give up.
#pragma once

#include "lib/certify/certified_policy.hpp"
#include "lib/controller/finite_controller.hpp"
#include "lib/policy/improve/motion_sensor_model.hpp"

namespace pomshield {

/// As small as it gets with a value of `least` or more. For a chance, a `least` of 1 keeps it sure. If the
/// budget ends, it is as small as it has got.
CertifiedPolicy shrink_to_value(const CertifiedPolicy& policy, double least, const MotionSensorModel& split,
                                const Model& model, Budget& budget);

/// Whatever that costs. Nothing if it did not get there.
std::optional<CertifiedPolicy> shrink_to_size(const CertifiedPolicy& policy, const SizeLimit& limit,
                                              const MotionSensorModel& split, const Model& model,
                                              Budget& budget);

}  // namespace pomshield
