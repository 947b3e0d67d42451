// The controllers that weighted searches have found. Each is certified for each objective on that objective's
// own task, as `evaluate` does it, so only the other bound trusts the joint product.
#pragma once

#include "lib/policy/constrained/column_generation.hpp"
#include "lib/policy/multi/weighted_search.hpp"

namespace pomshield {

/// A controller of the written model, which may draw lots.
struct MixedPolicy {
  /// What it earns at least.
  double value(size_t objective) const {
    const std::optional<CertifiedPolicy>& certificate = certificates[objective];
    return certificate ? certificate->value() : -HUGE_VAL;
  }

  ValuedController controller;  // Without states or values.
  /// By objective. A total that it may ruin has none.
  std::vector<std::optional<CertifiedPolicy>> certificates;
};

/// Nothing for a total that it may ruin.
std::optional<CertifiedPolicy> certify_for(const ValuedController& controller, const Criterion& criterion,
                                           double precision, const Monitor& monitor);

/// The criterion's bound, in the terms of its payoff. One that is met to 12 digits is met.
ColumnBound bound_of(const Criterion& criterion);

class Candidates {
 public:
  /// The best lottery that was found for a weighted sum, within the bounds of the criteria that have one.
  struct Optimum {
    Mixture mixture;  // Its first value is that sum.
    double upper;     // On all policies within the bounds whose totals are finite.
  };

  /// The criteria and the monitor must outlive it.
  Candidates(Criteria criteria, const SearchMeans& means, Monitor& monitor);

  Criteria criteria() const { return joint_.criteria; }
  const Loops& loops() const { return loops_; }
  bool is_exact() const { return is_exact_; }
  /// What each is certified to earn, by objective.
  std::span<const Column> values() const { return values_; }
  bool is_spent() const;

  /// Adds what it finds, and returns a bound on the sum. A `tolerance` of 0 asks for the user's precision.
  double search(std::span<const double> weights, double tolerance);
  /// `aim` has a weight for each criterion, which is 0 for those with a bound.
  Optimum optimise(std::span<const double> aim, const std::function<double(double value)>& precision);
  /// The lots are positions among the `values`.
  MixedPolicy certified(const std::vector<Lot<size_t>>& lots) const;

 private:
  void offer(ValuedController controller);
  CertifiedPolicy certificate_of(size_t position, size_t objective) const;

  double precision_;
  Monitor& monitor_;
  JointProduct joint_;
  Loops loops_;
  bool is_exact_;
  std::unique_ptr<WeightedSearch> search_;
  Allowance allowance_;
  std::vector<ValuedController> controllers_;
  std::vector<Column> values_;
  std::vector<std::vector<CertifiedPolicy>> certificates_;  // Empty where there was no room.
  size_t kept_pairs_ = 0;
  size_t searches_ = 0;
  struct {
    std::vector<double> weights;
    double tolerance = 0;
    double upper = HUGE_VAL;
    bool is_final = false;
  } last_;
};

}  // namespace pomshield
