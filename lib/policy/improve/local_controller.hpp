#pragma once

#include <numeric>

#include "lib/certify/controller.hpp"
#include "lib/policy/improve/motion_sensor_model.hpp"

namespace pomshield {

/// A controller node that holds only the states that it is likely to meet. Anywhere else it gives up.
struct LocalNode {
  /// The size of `states` if it is not held.
  size_t position_of(CoreState state) const {
    const auto found = std::ranges::lower_bound(states, state);
    return found != states.end() && *found == state ? found - states.begin() : states.size();
  }
  bool holds(CoreState state) const { return position_of(state) < states.size(); }
  double flow() const { return std::accumulate(occupancy.begin(), occupancy.end(), 0.0); }
  /// Its occupancy, in which each of its states has some weight.
  std::vector<CoreMass> belief() const;

  template <class Keeps>
  void keep_states(const Keeps& keeps_position) {
    size_t kept = 0;
    for (size_t i = 0; i < states.size(); ++i) {
      if (!keeps_position(i)) continue;
      states[kept] = states[i];
      values[kept] = values[i];
      occupancy[kept++] = occupancy[i];
    }
    states.resize(kept);
    values.resize(kept);
    occupancy.resize(kept);
  }

  std::vector<CoreState> states;      // In order.
  std::vector<ControllerMove> moves;  // Each is equally likely.
  // By position.
  std::vector<double> values;     // NaN where none is known yet.
  std::vector<double> occupancy;  // How often a run is there, on average.
  /// Where a few imagined runs begin, so that a first node is kept in good order before any real run meets
  /// it.
  std::vector<CoreState> homes;
};

struct LocalController {
  IdVector<NodeId, LocalNode> nodes;
  ControllerMove start{};

  /// Of a node and a state that it holds.
  size_t pair_count() const;
};

/// Of all imagined runs together, beside the one real run. They must not bend the beliefs of the nodes that
/// it meets.
inline constexpr double kImaginedRuns = 1e-4;

/// Runs that enter a node in a state that it does not hold.
struct Leak {
  NodeId node;
  CoreState state;
  double weight;
};

/// Adds those masses that `node`, whose id is `id`, does not hold, unless they are far below both
/// `least_flow` and its other states.
void find_leaks(const LocalNode& node, NodeId id, std::span<const CoreMass> masses, double least_flow,
                std::vector<Leak>& leaks);

/// Adds to the nodes the states into which `least_flow` leaks, or a fair share of their own flow.
void take_in(std::vector<Leak> leaks, double least_flow, LocalController& controller, Budget& budget);

/// Takes out the states that `take_in` would by far not add.
void drop_rare_states(double least_flow, LocalNode& node);

/// Edges to the others give up.
void keep_nodes(const IdVector<NodeId, bool>& kept, LocalController& controller);

/// The initial states with one observation.
struct StartBelief {
  ObservationId observation;
  std::vector<CoreMass> masses;  // They sum to its probability.
};

/// What a controller is evaluated for. It may differ from the payoff, to steer the search.
struct Criterion {
  double reward(const MotionSensorModel::Row& row) const {
    return rewards != nullptr    ? (*rewards)[row.choice]
           : survival == nullptr ? row.reward
                                 : row.reward * (*survival)[row.choice];
  }
  double discount_of(const MotionSensorModel::Row& row) const {
    return survival == nullptr ? discount : discount * (*survival)[row.choice];
  }
  bool may_give_up() const { return given_up > -HUGE_VAL; }

  double given_up = 0;
  double discount = 1;                                   // On top of the payoff's own.
  const IdVector<ChoiceId, double>* rewards = nullptr;   // Null for those of the payoff.
  const IdVector<ChoiceId, double>* survival = nullptr;  // Null, or a further discount for each choice.
};

}  // namespace pomshield
