// The best policy within bounds, by column generation (Walraven and Spaan, 2018). A linear program mixes the
// policies that are known, and its dual puts a price on each bounded quantity. A search for the priced sum
// yields another policy, and its bound on that sum is one on the constrained optimum (weak duality).
#pragma once

#include <functional>

#include "lib/policy/constrained/mixture.hpp"

namespace pomshield {

/// A family of problems with one objective each: the weighted sums of a column's entries.
class PricedProblem {
 public:
  struct Request {
    std::span<const double> weights;  // As in `Mixture`.
    double to_beat;                   // The best sum among the columns.
    double tolerance;                 // A gap that is small enough for now.
  };
  struct Result {
    double upper;   // No policy has a higher sum. Rounded up.
    bool is_final;  // To ask the same again would bring nothing.
  };

  PricedProblem() = default;
  PricedProblem(const PricedProblem&) = delete;
  PricedProblem& operator=(const PricedProblem&) = delete;
  virtual ~PricedProblem() = default;

  /// Those found so far. They keep their positions.
  virtual std::span<const Column> columns() const = 0;
  /// Adds the columns that it finds.
  virtual Result solve(const Request& request) = 0;
  /// Whether its work or time is used up, or it was asked to stop.
  virtual bool is_spent() const = 0;
};

/// On one entry of a column.
struct ColumnBound {
  double least;
  double tolerated;  // A hair less, which still counts as met.
};

struct ConstrainedGoal {
  std::vector<ColumnBound> bounds;
  /// The gap that is small enough at this value. Infinity where only the bounds matter.
  std::function<double(double value)> precision;
  /// Optional: ends the search early if it returns true. It is told of the bounds after each round.
  std::function<bool(double lower, double upper)> is_enough;
};

struct ConstrainedResult {
  Mixture mixture;  // It is for the caller to have the kernel check it.
  double upper;     // On each policy within the bounds. Minus infinity if it is proven that there is none.
};

/// The best mixture of these. It falls back on what is tolerated only if it has to.
Mixture best_mixture_within(std::span<const Column> columns, std::span<const ColumnBound> bounds);

ConstrainedResult generate_columns(PricedProblem& problem, const ConstrainedGoal& goal);

}  // namespace pomshield
