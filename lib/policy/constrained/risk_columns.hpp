#pragma once

#include "lib/policy/constrained/column_generation.hpp"
#include "lib/policy/constrained/priced_failure.hpp"

namespace pomshield {

/// Policies, each as a column of its return and its chance. It chooses a search for each price.
///
/// At first all policies count, since their prices give the best bound, and the best of them mostly keeps to
/// the cap anyway. Then only those count that do.
class RiskColumns final : public PricedProblem {
 public:
  /// The arguments must outlive it.
  RiskColumns(const RiskRequest& request, const Safest& safest, PricedChance& chance, Allowance& allowance);

  std::span<const Column> columns() const override { return counted().columns; }
  Result solve(const Request& request) override;
  bool is_spent() const override { return has_settled_ || allowance_.is_spent(); }

  const RatedPolicy& operator[](size_t column) const { return counted().policies[column]; }
  /// Returns whether it keeps to the cap.
  bool add(const std::optional<RatedPolicy>& policy);
  /// Of the columns that count.
  bool keeps_cap(const Mixture& mixture) const {
    return std::ranges::all_of(mixture.lots,
                               [&](Lot<size_t> lot) -> bool { return counted().keeps_cap[lot.start]; });
  }
  /// From now on only such policies count. Those of `best` that break the cap are mended. Returns whether
  /// there were any.
  bool keep_to_the_cap(const Mixture& best);
  /// On the return of an agent that sees its state, and has at least this chance.
  double observed_bound(double chance) const;
  /// Searches once more on either side of the last price, for controllers of this size.
  void add_smaller(const SizeLimit& size);

 private:
  struct Pool {
    std::vector<RatedPolicy> policies;
    std::vector<Column> columns;
    std::vector<bool> keeps_cap;
  };

  const Pool& counted() const { return only_capped_ ? capped_ : all_; }
  void add_to(Pool& pool, const RatedPolicy& policy, bool is_within_cap) const;
  void add_mended(const RatedPolicy& policy, double price);
  /// For a price at which the best policy breaks the cap.
  void search_within_cap(const RatedPolicy& breaking, double price, double tolerance);
  PricedTotal::Found search_at(double price, double tolerance, const IdVector<ChoiceId, bool>* shunned);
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
  Pool all_;
  Pool capped_;
  bool only_capped_ = false;
};

}  // namespace pomshield
