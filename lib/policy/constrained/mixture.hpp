// The master problem of column generation: the best lottery over some policies, within bounds.
//
// It is a linear program with a few rows, solved by the simplex method in exact fractions. A packaged solver
// meets a bound to about 9 digits, and a risk has to be met to 12.
#pragma once

#include <span>
#include <vector>

#include "lib/base/math/lots.hpp"

namespace pomshield {

/// What a policy is certified to earn: first in the objective, and then in each bounded quantity. More is
/// better in all.
using Column = std::vector<double>;

struct Mixture {
  /// Positions of columns. If it is not feasible, the mixture whose worst shortfall is least. Empty if there
  /// is no column.
  std::vector<Lot<size_t>> lots;
  bool is_feasible = false;
  Column values;  // Its own, as near as doubles come.
  /// The dual solution, with an entry for each of a column's. None is negative, and the first is 1 if it is
  /// feasible and else 0. A new column helps only if it beats all others in this weighted sum.
  std::vector<double> weights;
};

/// `least` has a bound for each entry of a column after the first. Columns that are not finite are left out.
Mixture best_mixture(std::span<const Column> columns, std::span<const double> least);

}  // namespace pomshield
