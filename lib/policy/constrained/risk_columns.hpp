#pragma once

#include "lib/policy/constrained/column_generation.hpp"
#include "lib/policy/constrained/priced_failure.hpp"

namespace pomshield {

/// Policies that keep to the cap, each as a column of its return and its chance. It chooses a search for each
/// price.
class RiskColumns final : public PricedProblem {
 public:
  /// The arguments must outlive it.
  RiskColumns(const RiskRequest& request, const Safest& safest, PricedChance& chance, Allowance& allowance);

  std::span<const Column> columns() const override { return columns_; }
  Result solve(const Request& request) override;
  bool is_spent() const override { return has_settled_ || allowance_.is_spent(); }

  const RatedPolicy& operator[](size_t column) const { return policies_[column]; }
  /// Once it has been mended. Returns whether it kept to the cap as it was.
  bool add(std::optional<RatedPolicy> policy);
  /// On the return of an agent that sees its state, and has at least this chance.
  double observed_bound(double chance) const;
  /// Searches once more on either side of the last price, for controllers of this size.
  void add_smaller(const SizeLimit& size);

 private:
  double price_for(const Request& request);
  /// From a bound on the return less the price of the risk, to one on the return plus that of the chance.
  double with_chance(double upper, double price) const;
  double best_at(double price) const;
  /// Each returns whether it could go on.
  bool search_total(double price, double tolerance, double& upper);
  bool search_chance(double price, double tolerance);

  const RiskRequest& request_;
  const Safest& safest_;
  Allowance& allowance_;
  CapKeeper keeper_;
  std::optional<IdVector<ChoiceId, bool>> shunned_;  // Once a policy has broken the cap.
  PricedTotal total_;
  PricedChance& chance_;
  bool is_floor_;
  double share_of_total_ = kFirstShareOfAPrice;
  bool chance_gains_;
  bool has_settled_ = false;  // On a floor, where some tiny gain can always be had.
  double price_ = 0;
  double safe_price_ = 0;  // The last that was tried for want of a policy within the risk.
  std::vector<RatedPolicy> policies_;
  std::vector<Column> columns_;
};

}  // namespace pomshield
