#pragma once

#include "lib/base/containers/hash_map.hpp"
#include "lib/base/runtime/budget.hpp"
#include "lib/policy/belief_mdp.hpp"

namespace pomshield {

/// The fast informed bound (Hauskrecht, 2000): what an agent can earn that learns its state one step late.
/// That is a decision process over (state, action) pairs, so it is solved and rounded like any other.
class InformedBound {
 public:
  /// The steps of that process. 0 where it tells no more than the fully observed values.
  static uint64_t size_for(const UnderlyingMdp& mdp);

  InformedBound(const BeliefMdp& belief_mdp, Budget& budget);

  /// Goes on to the bound for two steps late.
  void tighten(Budget& budget);
  uint64_t work_of_a_tighter_sweep() const { return work_of_a_tighter_sweep_; }

  /// Like `CellAction::bounds`. Not for sharing between threads.
  const std::vector<double>& bounds_of(CellId cell, const CellAction& cell_action);
  double bound(StateId original) const { return bounds_[to_id<Vertex>(raw(original))]; }

 private:
  const BeliefMdp& belief_mdp_;
  VertexValues bounds_;  // The states, the choices, and then the decisions after a reading.
  uint64_t work_of_a_tighter_sweep_ = 0;
  HashMap<uint64_t, std::vector<double>> by_action_;  // By cell and action.
};

}  // namespace pomshield
