#pragma once

#include <span>

#include "lib/base/interner.hpp"
#include "lib/plan/belief.hpp"
#include "lib/plan/pomcp.hpp"

namespace pomshield {

/// Learns, within one run, how much the fully observed values overrate each support that the agent has been
/// in.
///
/// Those values assume that the agent will know its state, so it can wait for ever for a move that never
/// becomes safe or worthwhile. As in real-time dynamic programming, each visit charges the support with what
/// the best step from it loses. Coming back then looks worse and worse, until the detour wins.
class LearnedRegret {
 public:
  LearnedRegret(const Task& task, const Simulator& simulator) : task_(task), simulator_(simulator) {}

  /// Records a visit, and takes what has been learnt about where each action leads off its value.
  void visit(const Belief& belief, std::span<const ActionId> allowed, std::span<ActionValue> values);

 private:
  double regret_after(const Belief& belief, ActionId action) const;

  const Task& task_;
  const Simulator& simulator_;
  Interner<SupportId, StateId> supports_;
  IdVector<SupportId, double> regrets_;
};

}  // namespace pomshield
