// The best weighted sum of several objectives: some policies, and a bound on all whose totals are finite.
#pragma once

#include "lib/policy/constrained/allowance.hpp"
#include "lib/policy/multi/loops.hpp"

namespace pomshield {

/// A policy on a joint product. Nothing is claimed about it.
struct JointPlan {
  std::function<std::vector<ActionId>(NodeId node)> actions;  // Equally likely. One of kNo stops.
  /// A node of kNo stands for the start. A result of kNo stops, which leaves the rest of the run to the
  /// habits.
  std::function<NodeId(NodeId node, ActionId action, ObservationId observation)> next;
};

/// What the searches may use.
struct SearchMeans {
  SolveOptions solving;
  PolicyOptions policy;
};

class WeightedSearch {
 public:
  struct Result {
    std::vector<JointPlan> plans;
    double upper;
    bool is_final = true;  // A smaller tolerance would bring nothing.
  };

  WeightedSearch() = default;
  WeightedSearch(const WeightedSearch&) = delete;
  WeightedSearch& operator=(const WeightedSearch&) = delete;
  virtual ~WeightedSearch() = default;

  /// No weight is negative. `tolerance` is a gap that is small enough, in place of the user's precision.
  virtual Result run(std::span<const double> weights, std::optional<double> tolerance,
                     Allowance& allowance) = 0;
};

// The arguments must outlive the search, and the search its plans.

/// Exact, for a product that is fully observed and has no loop that gains.
std::unique_ptr<WeightedSearch> search_of_states(const JointProduct& joint, const Loops& loops);
/// For any product, by the engine of `find_policy`.
std::unique_ptr<WeightedSearch> search_of_beliefs(const JointProduct& joint, const Loops& loops,
                                                  const SearchMeans& means, Monitor& monitor);

}  // namespace pomshield
