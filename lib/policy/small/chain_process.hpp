#pragma once

#include "lib/certify/payoff.hpp"
#include "lib/controller/induced_chain.hpp"
#include "lib/policy/markov/process.hpp"

namespace pomshield {

/// An induced chain under a payoff, as a process that always ends and knows its inaccuracy. A state from
/// which no run ends is an end itself, with the value of that. Vertices near the goal come first.
class ChainProcess {
 public:
  /// `unexplored` is what such a state is taken to be worth.
  ChainProcess(const InducedChain& chain, const Payoff& payoff, double unexplored);

  const Process& process() const { return process_; }
  Vertex vertex(ChainState state) const { return vertices_[state]; }

  /// Quickly, with each reward moved by a little more than rounding can undo: down for a `direction` of -1,
  /// and up for 1. Nothing where loops are too slow for that.
  std::optional<VertexValues> solve_roughly(double direction, Budget& budget) const;

  /// For a chance: from 0 upward for a `direction` of -1, and from 1 downward for 1. Each sweep stays on its
  /// side of the true values, so slow loops cost only the runs that are caught in them.
  VertexValues approach_chance(double direction, Budget& budget) const;

 private:
  void add_running_state(const InducedChain& chain, ChainState id, const Payoff& payoff);

  Process process_;
  IdVector<ChainState, Vertex> vertices_;
  double scale_ = 1;
};

}  // namespace pomshield
