#include "lib/policy/constrained/column_generation.hpp"

#include "lib/base/math/rounding.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

double best_weighted_sum(std::span<const Column> columns, std::span<const double> weights) {
  double best = -HUGE_VAL;
  for (const Column& column : columns) {
    if (!std::ranges::all_of(column, [](double value) { return std::isfinite(value); })) continue;
    double sum = 0;
    for (size_t i = 0; i < weights.size(); ++i) sum += weights[i] * column[i];
    best = std::max(best, sum);
  }
  return best;
}

/// What a bound on the priced sum leaves for the weighted objective, of a policy that is within the bounds.
double left_for_objective(double upper, std::span<const double> weights,
                          std::span<const ColumnBound> bounds) {
  RoundedSum sum;
  sum.add({upper});
  for (size_t i = 0; i < bounds.size(); ++i) sum.add(-weights[i + 1], bounds[i].tolerated);
  return sum.total().above();
}

}  // namespace

Mixture best_mixture_within(std::span<const Column> columns, std::span<const ColumnBound> bounds) {
  Mixture mixture;
  // Half of what is tolerated is left for the rounding of the kernel's sum.
  for (const double share : {0.0, 0.5, 1.0}) {
    std::vector<double> least;
    for (const ColumnBound bound : bounds)
      least.push_back(share == 1 ? bound.tolerated : bound.least + share * (bound.tolerated - bound.least));
    mixture = best_mixture(columns, least);
    if (mixture.is_feasible) break;
  }
  return mixture;
}

ConstrainedResult generate_columns(PricedProblem& problem, const ConstrainedGoal& goal) {
  constexpr double kRounding = 1e-13;
  ConstrainedResult result{best_mixture_within(problem.columns(), goal.bounds), HUGE_VAL};
  for (bool has_stalled = false;;) {
    const Mixture& mixture = result.mixture;
    const double lower = mixture.is_feasible ? mixture.values[0] : -HUGE_VAL;
    const bool is_enough = goal.is_enough && goal.is_enough(lower, result.upper);
    if (is_enough || problem.is_spent()) break;
    if (mixture.is_feasible && result.upper - lower <= goal.precision(lower)) break;

    // Early prices are far off, and not worth a close search.
    const double to_beat = best_weighted_sum(problem.columns(), mixture.weights);
    const double needed = mixture.is_feasible ? goal.precision(lower) / 2
                          : mixture.lots.empty()
                              ? 0
                              : std::abs(left_for_objective(to_beat, mixture.weights, goal.bounds)) / 2;
    const double gap = std::min(result.upper - lower, std::abs(lower));
    const double tolerance =
        mixture.is_feasible && !has_stalled ? std::max(needed, kShareOfGapForAPrice * gap) : needed;
    const auto [upper, is_final] = problem.solve({mixture.weights, to_beat, tolerance});

    const double left = left_for_objective(upper, mixture.weights, goal.bounds);
    if (mixture.weights[0] == 1) result.upper = std::min(result.upper, left);
    if (left == -HUGE_VAL || (mixture.weights[0] == 0 && left < 0)) result.upper = -HUGE_VAL;
    const double found = best_weighted_sum(problem.columns(), mixture.weights);
    has_stalled = found == to_beat || found - to_beat <= kRounding * std::abs(found);
    result.mixture = best_mixture_within(problem.columns(), goal.bounds);
    if (result.upper == -HUGE_VAL || (has_stalled && is_final && tolerance == needed)) break;
  }
  if (result.mixture.is_feasible) result.upper = std::max(result.upper, result.mixture.values[0]);
  return result;
}

}  // namespace pomshield
