#pragma once

#include "lib/policy/belief_update.hpp"
#include "lib/policy/lower/prover.hpp"

namespace pomshield {

/// Improves a pool at one belief: for each action it takes the best node for each next belief, and the best
/// action makes a new node. That node gets values for its whole cell, so it serves many other beliefs.
class Backup {
 public:
  /// A gain below `least_gain`, relative to the value, is not worth a node.
  Backup(Pool& pool, Prover& prover, double least_gain, Budget& budget)
      : pool_(pool), prover_(prover), least_gain_(least_gain), budget_(budget) {}

  void set_least_gain(double least_gain) { least_gain_ = least_gain; }

  /// `tried` is the action that was taken there, or null. The shield is asked about the beliefs after it that
  /// have no node.
  Valued at(BeliefView belief, NodeId favourite, const CellAction* tried);

  /// The best node, from a proof if there is no other, or if only a proof can show that a run stays safe.
  Valued cover(BeliefView belief, NodeId favourite);

  /// Work that proofs may still take. It goes below 0 where one takes more.
  int64_t credit_for_proofs = 0;

 private:
  /// Leaves the nodes in `next_`. Minus infinity as soon as it is clear that the action cannot beat
  /// `to_beat`.
  double value_of(BeliefView belief, const CellAction& cell_action, NodeId incumbent, bool may_prove,
                  double to_beat);

  Pool& pool_;
  Prover& prover_;
  double least_gain_;
  Budget& budget_;
  BeliefUpdate belief_update_;
  std::vector<NodeId> next_;
};

}  // namespace pomshield
