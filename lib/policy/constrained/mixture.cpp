#include "lib/policy/constrained/mixture.hpp"

#include <gmpxx.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

namespace pomshield {

namespace {

/// Its variables are the columns' shares, a surplus for each bound, and last the worst shortfall. Its rows
/// are the bounds, the sum of the shares, and the reduced costs of the shortfall and of the objective.
class Tableau {
 public:
  Tableau(std::span<const Column* const> columns, std::span<const double> least)
      : count_(columns.size()),
        bounds_(least.size()),
        rows_(bounds_ + 3, std::vector<mpq_class>(shortfall() + 2)),
        basis_(bounds_ + 1) {
    for (size_t i = 0; i < bounds_; ++i) {
      // So that a shortfall means about the same for a chance and for a cost.
      scales_.push_back(std::max(1.0, std::abs(least[i])));
      for (size_t j = 0; j < count_; ++j) rows_[i][j] = mpq_class(least[i]) - (*columns[j])[i + 1];
      rows_[i][basis_[i] = count_ + i] = 1;
      rows_[i][shortfall()] = -scales_[i];
    }
    for (size_t j = 0; j < count_; ++j) {
      rows_[bounds_][j] = 1;
      rows_[of_objective()][j] = -(*columns[j])[0];
    }
    rows_[bounds_].back() = 1;
    rows_[of_shortfall()][shortfall()] = 1;
    pivot(bounds_, 0);
  }

  /// Returns whether the bounds can be met.
  bool solve() {
    size_t worst = 0;
    for (size_t i = 1; i < bounds_; ++i) {
      if (rows_[i].back() / scales_[i] < rows_[worst].back() / scales_[worst]) worst = i;
    }
    if (rows_[worst].back() < 0) {
      pivot(worst, shortfall());
      optimise(of_shortfall());
      if (rows_[of_shortfall()].back() < 0) return false;
      // It may still be in the basis, at 0.
      if (const auto own = std::ranges::find(basis_, shortfall()); own != basis_.end()) {
        const std::vector<mpq_class>& row = rows_[own - basis_.begin()];
        pivot(own - basis_.begin(),
              std::ranges::find_if(row, [](const mpq_class& entry) { return entry != 0; }) - row.begin());
      }
    }
    optimise(of_objective());
    return true;
  }

  mpq_class share(size_t column) const {
    const auto own = std::ranges::find(basis_, column);
    return own == basis_.end() ? 0 : rows_[own - basis_.begin()].back();
  }
  double price(size_t bound, bool is_feasible) const {
    return rows_[is_feasible ? of_objective() : of_shortfall()][count_ + bound].get_d();
  }

 private:
  size_t shortfall() const { return count_ + bounds_; }
  size_t of_shortfall() const { return bounds_ + 1; }
  size_t of_objective() const { return bounds_ + 2; }

  void pivot(size_t row, size_t variable) {
    const mpq_class divisor = rows_[row][variable];
    for (mpq_class& entry : rows_[row]) entry /= divisor;
    for (size_t other = 0; other < rows_.size(); ++other) {
      const mpq_class factor = rows_[other][variable];
      for (size_t j = 0; other != row && factor != 0 && j < rows_[row].size(); ++j)
        rows_[other][j] -= factor * rows_[row][j];
    }
    basis_[row] = variable;
  }

  /// By Bland's rule, which cannot cycle.
  void optimise(size_t costs) {
    for (size_t variable = 0; variable < shortfall();) {
      if (rows_[costs][variable] >= 0) {
        ++variable;
        continue;
      }
      std::optional<size_t> leaving;
      const auto key = [&](size_t row) {
        return std::pair<mpq_class, size_t>(rows_[row].back() / rows_[row][variable], basis_[row]);
      };
      for (size_t row = 0; row <= bounds_; ++row) {
        if (rows_[row][variable] > 0 && (!leaving || key(row) < key(*leaving))) leaving = row;
      }
      pivot(leaving.value(), variable);
      variable = 0;
    }
  }

  size_t count_;
  size_t bounds_;
  std::vector<std::vector<mpq_class>> rows_;  // Each ends with its right-hand side.
  std::vector<size_t> basis_;
  std::vector<double> scales_;
};

}  // namespace

Mixture best_mixture(std::span<const Column> columns, std::span<const double> least) {
  std::vector<const Column*> finite;
  for (const Column& column : columns) {
    if (std::ranges::all_of(column, [](double value) { return std::isfinite(value); }))
      finite.push_back(&column);
  }
  Mixture mixture{.values = Column(least.size() + 1, -HUGE_VAL),
                  .weights = std::vector(least.size() + 1, 1.0)};
  if (finite.empty()) return mixture;
  Tableau tableau(finite, least);
  mixture.is_feasible = tableau.solve();
  mixture.weights[0] = mixture.is_feasible ? 1 : 0;
  for (size_t i = 0; i < least.size(); ++i) mixture.weights[i + 1] = tableau.price(i, mixture.is_feasible);
  std::vector<mpq_class> sums(least.size() + 1);
  for (size_t j = 0; j < finite.size(); ++j) {
    const mpq_class share = tableau.share(j);
    if (share.get_d() >= std::numeric_limits<double>::min())
      mixture.lots.push_back({share.get_d(), static_cast<size_t>(finite[j] - columns.data())});
    for (size_t i = 0; i < sums.size(); ++i) sums[i] += share * (*finite[j])[i];
  }
  std::ranges::transform(sums, mixture.values.begin(), [](const mpq_class& sum) { return sum.get_d(); });
  return mixture;
}

}  // namespace pomshield
