#pragma once

#include "lib/base/budget.hpp"
#include "lib/base/components.hpp"
#include "lib/policy/markov/process.hpp"

namespace pomshield {

/// A hair less than the value of a step that earns `reward`, so that rounding cannot have made it too high.
inline double below_rounding(double value, double reward) {
  constexpr double kManyRoundings = 1e-14;
  return value - kManyRoundings * (std::abs(value) + std::abs(reward));
}

struct ChainRules {
  double endless;        // The value where a run never ends, whatever it earns.
  double unsolved;       // What stands in for values that could not be found.
  bool is_exact = true;  // Otherwise even the values outside loops are taken `below_rounding`.
};

struct ChainSolution {
  Rows<ComponentId, Vertex> components;  // Each after all that it can reach.
  bool is_complete = true;               // No value is `unsolved`.
};

/// Works out the values of a Markov chain, one strongly connected component at a time. `values` is the first
/// guess. Within a loop they come out a hair low, which rounding then cannot turn into too high.
ChainSolution evaluate_chain(const Process& chain, ChainRules rules, VertexValues& values, Budget& budget);

}  // namespace pomshield
