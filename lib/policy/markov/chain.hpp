#pragma once

#include <functional>

#include "lib/base/math/components.hpp"
#include "lib/base/runtime/budget.hpp"
#include "lib/policy/markov/process.hpp"

namespace pomshield {

/// A hair less than the value of a step that earns `reward`, so that rounding cannot have made it too high.
inline double below_rounding(double value, double reward) {
  constexpr double kManyRoundings = 1e-13;  // What the checker allows for on a row of a hundred outcomes.
  return value - kManyRoundings * (std::abs(value) + std::abs(reward));
}

struct ChainRules {
  double endless;        // The value where a run never ends, whatever it earns.
  double unsolved;       // What stands in for values that could not be found.
  bool is_exact = true;  // Otherwise even the values outside loops are taken `below_rounding`.
};

/// Works out the values of a Markov chain, one strongly connected component at a time, each after all that it
/// can reach. `values` is the first guess. Within a loop they come out a hair low, which rounding then cannot
/// turn into too high. `settle` may lower a component's values before others build on them.
///
/// Returns false if some value is `unsolved`.
bool evaluate_chain(const Process& chain, ChainRules rules, VertexValues& values, Budget& budget,
                    const std::function<void(std::span<const Vertex>)>& settle = {});

}  // namespace pomshield
