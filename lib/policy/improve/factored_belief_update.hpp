#pragma once

#include "lib/policy/improve/local_controller.hpp"

namespace pomshield {

/// Bayes' rule on the factored model, without normalising. Its buffers are reused from call to call.
class FactoredBeliefUpdate {
 public:
  struct Branch {
    ObservationId observation;
    double weight;
    std::vector<CoreMass> masses;  // In any order, and perhaps with repeats.
  };

  FactoredBeliefUpdate(const FactoredModel& model, const Criterion& criterion);

  /// Takes the motion alone, and returns what it earns.
  double move(std::span<const CoreMass> belief, ActionId action, Budget& budget);
  /// After `move`: the sum of `value_of(state)` over where it leads.
  template <class ValueOf>
  double sum_over_arrivals(const ValueOf& value_of) const {
    double sum = 0;
    for (const FactoredModel::ArrivalId arrival : reached_)
      sum += weights_[arrival] * value_of(model_.target(arrival));
    return sum;
  }
  /// After `move`: in order of observation.
  std::span<const Branch> observe(Budget& budget);

 private:
  const FactoredModel& model_;
  const Criterion& criterion_;
  IdVector<FactoredModel::ArrivalId, double> weights_;
  std::vector<FactoredModel::ArrivalId> reached_;
  IdVector<ObservationId, uint32_t> places_;
  std::vector<Branch> branches_;
};

/// Those that some state of the belief can take, ascending.
std::vector<ActionId> actions_of(const FactoredModel& model, std::span<const CoreMass> belief);

}  // namespace pomshield
