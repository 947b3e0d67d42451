#pragma once

#include "lib/base/runtime/budget.hpp"
#include "lib/policy/markov/process.hpp"

namespace pomshield {

/// Solves a Markov chain that ends, with each reward lowered by `lowered_by`, by BiCGSTAB (van der Vorst,
/// 1992) over Gauss-Seidel sweeps. It needs few vectors, and copes with many slow loops at once. `values` is
/// the first guess.
///
/// Returns whether a sweep then changes no value by more than `tolerance`.
bool solve_by_krylov(const Process& chain, double lowered_by, double tolerance, int most_sweeps,
                     VertexValues& values, Budget& budget);

}  // namespace pomshield
