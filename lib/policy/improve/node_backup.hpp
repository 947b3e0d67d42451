#pragma once

#include "lib/policy/improve/motion_sensor_update.hpp"
#include "lib/policy/node_finder.hpp"

namespace pomshield {

/// The point-based backup, with local nodes for the beliefs that follow.
class NodeBackup {
 public:
  struct Result {
    ControllerMove move{kNo<ActionId>, {}};
    double value = -HUGE_VAL;
    /// For each edge: what it loses against giving each state its best node.
    std::vector<double> regrets;
  };

  /// A gain below `least_gain`, for each unit of flow, changes nothing.
  NodeBackup(const MotionSensorModel& model, const Criterion& criterion, const NodeFinder<CoreState>& finder,
             double least_gain)
      : model_(model), finder_(finder), least_gain_(least_gain), update_(model, criterion) {}

  /// The best move. `incumbent`, which may be null, wins ties.
  Result at(std::span<const CoreMass> belief, const ControllerMove* incumbent, Budget& budget);

  /// `incumbent`, unless another node is better. `share` is that of the belief in its step.
  Valued next_for(std::span<const CoreMass> belief, NodeId incumbent, double share, Budget& budget);

  /// Valid until the next call of any function.
  std::span<const MotionSensorUpdate::Branch> branches(std::span<const CoreMass> belief, ActionId action,
                                                       Budget& budget) {
    update_.move(belief, action, budget);
    return update_.observe(budget);
  }

 private:
  /// Nothing as soon as it is clear that the action cannot beat `to_beat`.
  Result with_action(std::span<const CoreMass> belief, ActionId action, const ControllerMove* incumbent,
                     double to_beat, Budget& budget);

  const MotionSensorModel& model_;
  const NodeFinder<CoreState>& finder_;
  double least_gain_;
  MotionSensorUpdate update_;
  NodeFinder<CoreState>::Query query_;
  std::vector<uint32_t> order_;
};

}  // namespace pomshield
