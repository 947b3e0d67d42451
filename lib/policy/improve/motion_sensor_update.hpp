#pragma once

#include "lib/policy/improve/local_controller.hpp"

namespace pomshield {

/// Bayes' rule on the motion and sensor model, without normalising. Its buffers are reused from call to call.
class MotionSensorUpdate {
 public:
  struct Branch {
    ObservationId observation;
    double weight;
    std::vector<CoreMass> masses;  // In any order, and perhaps with repeats.
  };

  MotionSensorUpdate(const MotionSensorModel& model, const Criterion& criterion);

  /// Takes the motion alone, and returns what it earns.
  double move(std::span<const CoreMass> belief, ActionId action, Budget& budget);
  /// After `move`: the sum of `value_of(state)` over where it leads.
  template <class ValueOf>
  double sum_over_arrivals(const ValueOf& value_of) const {
    double sum = 0;
    for (const MotionSensorModel::ArrivalId arrival : reached_)
      sum += weights_[arrival] * value_of(model_.target(arrival));
    return sum;
  }
  /// After `move`: in order of observation.
  std::span<const Branch> observe(Budget& budget);

 private:
  const MotionSensorModel& model_;
  const Criterion& criterion_;
  IdVector<MotionSensorModel::ArrivalId, double> weights_;
  std::vector<MotionSensorModel::ArrivalId> reached_;
  IdVector<ObservationId, uint32_t> places_;
  std::vector<Branch> branches_;
};

/// Those that some state of the belief can take, ascending.
std::vector<ActionId> actions_of(const MotionSensorModel& model, std::span<const CoreMass> belief);

}  // namespace pomshield
