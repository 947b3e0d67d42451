// The searches that make policies for one price of failing.
#pragma once

#include "lib/policy/constrained/allowance.hpp"
#include "lib/policy/constrained/safest.hpp"
#include "lib/policy/improve/controller_search.hpp"

namespace pomshield {

/// With a price on failing, every run may end as it likes, and the best return is an ordinary total. The
/// usual search then bounds it from both sides, with nodes that hold each state they can meet.
class PricedTotal {
 public:
  struct Found {
    std::optional<RatedPolicy> policy;
    double upper = HUGE_VAL;  // On the return less the price of the risk.
    bool is_cut_short = false;
  };

  /// The request must outlive it.
  explicit PricedTotal(const RiskRequest& request);

  /// For an agent that sees its state.
  double observed_bound(double price) const;
  /// The choices in `shunned`, which may be null, are priced out. `upper` is then no bound.
  Found search(double price, double tolerance, const IdVector<ChoiceId, bool>* shunned,
               const PolicyOptions& options, Allowance& allowance);

 private:
  const Instance& searched() const { return completed_ ? *completed_ : request_.task.running(); }
  Payoff payoff_for(double price, const IdVector<ChoiceId, bool>* shunned) const;

  const RiskRequest& request_;
  std::optional<Model> with_missing_;
  std::unique_ptr<Instance> completed_;  // On that, if there is one.
  std::optional<Solution> solution_;
};

/// For a floor. It improves one whole controller of local nodes, from price to price, for a chance from which
/// each cost takes a share. To first order that is the priced return, and yet no run ever gains by failing.
class PricedChance {
 public:
  /// The request must outlive it.
  explicit PricedChance(const RiskRequest& request) : request_(request) {}

  /// Nothing if the budget was too small for a first controller, or it has no certificate.
  std::optional<RatedPolicy> search(double price, double risk, Allowance& allowance);
  /// Raises the price until a policy is within the risk. Nothing if a good part of the allowance does not get
  /// there.
  std::optional<RatedPolicy> search_until(double risk, Allowance& allowance);
  /// Whether the last search ran at the price that it was given, or as near as it ever will.
  bool has_followed_price() const { return has_followed_price_; }

 private:
  const RiskRequest& request_;
  double share_ = kFirstShareOfAPrice;  // Of the allowance, for the next search.
  double price_ = 0;
  bool has_followed_price_ = false;
  double real_risk_ = 1;  // Of the last policy, without the runs that leave its certificate.
  IdVector<ChoiceId, double> survival_;
  std::optional<ControllerSearch> search_;
};

}  // namespace pomshield
