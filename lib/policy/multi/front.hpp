// A Pareto front from both sides (Forejt, Kwiatkowska and Parker, 2012). Each weighted search gives a point
// and a half-plane, and the next weights are those at a corner of the points so far.
#pragma once

#include "lib/policy/multi/candidates.hpp"

namespace pomshield {

/// No policy within the bounds has a weighted sum above `bound`. In the user's terms, so a cost has a weight
/// below 0.
struct HalfPlane {
  std::vector<double> weights;  // Of the criteria without a bound.
  double bound;
};

struct Front {
  std::vector<MixedPolicy> points;  // In order of the first objective, the worst first.
  std::vector<HalfPlane> outer;
  bool is_closed = false;  // In each direction, the two are within the precision.
  /// It is proven that no policy with finite totals meets the bounds.
  bool is_empty = false;
};

/// Of the two or three criteria without a bound.
Front find_front(Candidates& candidates, double precision);

}  // namespace pomshield
