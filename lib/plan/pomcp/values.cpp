#include "lib/plan/pomcp/values.hpp"

#include <cmath>

#include "lib/plan/tuning.hpp"

namespace pomshield {

namespace {

class ValueIteration {
 public:
  ValueIteration(const DecisionProcess& process, const Problem& problem, double discount)
      : process_(process),
        pomdp_(process.pomdp),
        discount_(discount),
        values_(pomdp_.state_count()),
        chosen_(pomdp_.state_count(), kNo<ChoiceId>) {
    for (const StateId state : pomdp_.states_with_copies()) {
      if (!problem.is_goal(state)) order_.push_back(state);
    }
    // Values then spread from the goal in one sweep.
    std::ranges::stable_sort(order_, {}, [&](StateId state) { return problem.distance(state); });
  }

  IdVector<StateId, double> run(double tolerance, const Monitor& monitor) && {
    for (int sweeps = 0; sweeps < kLeastSweepsOfLeafValues ||
                         (sweeps < kMostSweepsOfLeafValues && work_ < kMostWorkOfLeafValues);
         ++sweeps) {
      monitor.poll();
      const bool choosing = sweeps < kChoosingEvery || sweeps % kChoosingEvery == 0;
      if (sweep(choosing) <= tolerance && choosing) break;
    }
    return std::move(values_);
  }

 private:
  double value_of(ChoiceId choice) {
    work_ += 1 + pomdp_.targets(choice).size();
    return process_.rewards[choice] +
           discount_ * pomdp_.expectation(choice, [&](StateId target) { return values_[target]; });
  }

  void choose(StateId state) {
    double best = -HUGE_VAL;
    for (const ChoiceId choice : pomdp_.choices(state)) {
      const double value = process_.usable[choice] != 0 ? value_of(choice) : -HUGE_VAL;
      if (value <= best) continue;
      best = value;
      chosen_[state] = choice;
    }
  }

  /// Returns the largest change.
  double sweep(bool choosing) {
    double largest = 0;
    for (const StateId state : order_) {
      if (choosing) choose(state);
      if (chosen_[state] == kNo<ChoiceId>) continue;
      const double value = value_of(chosen_[state]);
      largest = std::max(largest, std::abs(value - std::exchange(values_[state], value)));
    }
    return largest;
  }

  const DecisionProcess& process_;
  const Pomdp& pomdp_;
  double discount_;
  IdVector<StateId, double> values_;
  IdVector<StateId, ChoiceId> chosen_;
  std::vector<StateId> order_;
  uint64_t work_ = 0;
};

}  // namespace

IdVector<StateId, double> iterate_values(const DecisionProcess& process, const Problem& problem,
                                         double discount, double tolerance, const Monitor& monitor) {
  return ValueIteration(process, problem, discount).run(tolerance, monitor);
}

}  // namespace pomshield
