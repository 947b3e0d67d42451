#pragma once

#include <functional>

#include "lib/policy/belief_mdp.hpp"

namespace pomshield {

/// A belief whose probabilities are multiples of 1/resolution: its cell, then a position and a count for each
/// state.
using GridPoint = std::span<const uint32_t>;

/// Writes a belief as a mixture of the grid points around it (Freudenthal's triangulation).
class Triangulation {
 public:
  using Visit = std::function<void(GridPoint point, double weight)>;

  /// The most that the mixture differs from the belief in a weight, relative to it.
  static double error_of(BeliefView belief);

  explicit Triangulation(const BeliefMdp& belief_mdp) : belief_mdp_(belief_mdp) {}

  /// Returns the work that it took.
  uint64_t split(BeliefView belief, uint32_t resolution, const Visit& visit);

 private:
  struct Share {
    double bound;
    Mass mass;
  };
  struct Border {
    double fraction;
    uint32_t after;  // The state that gains a count when the border is rounded up.
  };

  void visit_counts(CellId cell, double weight, const Visit& visit);

  const BeliefMdp& belief_mdp_;
  std::vector<Share> shares_;
  std::vector<int64_t> counts_;
  std::vector<Border> borders_;
  std::vector<uint32_t> point_;
};

}  // namespace pomshield
