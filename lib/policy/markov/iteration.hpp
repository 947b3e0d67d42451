#pragma once

#include "lib/base/runtime/budget.hpp"
#include "lib/policy/markov/process.hpp"

namespace pomshield {

double largest_size(std::span<const double> values);

/// Solves a chain that ends and has no self-loops, by Gauss-Seidel sweeps. Anderson's extrapolation removes
/// the few slow modes that a retry loop has. `values` is the first guess.
///
/// Each reward is lowered by `slack` times the largest value, so that the result meets the checker's rule
/// with room to spare. Returns whether it got there within `rounds` of a few sweeps each.
bool iterate_chain(const Process& chain, double slack, size_t rounds, VertexValues& values, Budget& budget);

}  // namespace pomshield
