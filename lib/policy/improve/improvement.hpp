#pragma once

#include "lib/base/math/random.hpp"
#include "lib/policy/improve/local_controller.hpp"

namespace pomshield {

struct ImprovementStep {
  double share_changed;  // Of the nodes that could do better. Changing all at once may overshoot.
  double least_gain;     // For each unit of flow.
  double least_flow;     // A node or a state with less is not worth its cost.
  double least_worth;    // What a new node has to add to the value at the start.
  size_t most_new_nodes;
};

/// Improves each node at its occupancy, and splits off new nodes where an edge loses most. The values and the
/// occupancy must be about those of the controller, and are no longer afterwards.
///
/// Where the criterion forbids giving up, a node's states never change, and each edge leads to a node that
/// holds all that can come through it. So the controller stays safe, though it may stop arriving.
void improve_nodes(const MotionSensorModel& model, const Criterion& criterion,
                   std::span<const StartBelief> starts, const ImprovementStep& step,
                   LocalController& controller, Random& random, Budget& budget);

}  // namespace pomshield
