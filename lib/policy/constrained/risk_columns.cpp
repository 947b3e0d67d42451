#include "lib/policy/constrained/risk_columns.hpp"

namespace pomshield {

RiskColumns::RiskColumns(const RiskRequest& request, const Safest& safest, PricedChance& chance,
                         Allowance& allowance)
    : request_(request),
      safest_(safest),
      allowance_(allowance),
      keeper_(request.task, request.cap_for(safest.risk), safest.policy.value()),
      total_(request),
      chance_(chance),
      is_floor_(request.task.is_like_a_floor() && !request.options.size.is_set()),
      chance_gains_(request.task.chance().payoff.kind == Payoff::Kind::Reaching &&
                    !request.options.size.is_set()) {}

void RiskColumns::add_to(Pool& pool, const RatedPolicy& policy, bool is_within_cap) const {
  const Column column{policy.returns().value(), policy.chances().value()};
  const SizeLimit& size = request_.options.size;
  const auto is_as_good = [&](const Column& other) { return other[0] >= column[0] && other[1] >= column[1]; };
  // Under a size limit, one that is worse may be small enough to mix.
  if (size.is_set() ? !size.admits(policy.chances()->controller, request_.task.instance().model)
                    : std::ranges::any_of(pool.columns, is_as_good))
    return;
  pool.policies.push_back(policy);
  pool.columns.push_back(column);
  pool.keeps_cap.push_back(is_within_cap);
}

bool RiskColumns::add(const std::optional<RatedPolicy>& policy) {
  if (!policy) return true;
  const Monitor unstoppable;
  Budget budget(kUnlimitedWork, {}, unstoppable);
  const bool is_within_cap = !keeper_.find_breach(*policy, budget);
  allowance_.spend(budget.spent());
  if (!only_capped_) add_to(all_, *policy, is_within_cap);
  if (is_within_cap) add_to(capped_, *policy, true);
  if (!is_within_cap && !only_capped_ && !is_floor_) allowance_.reserve_at_least(kShareForTheCap);
  return is_within_cap;
}

void RiskColumns::add_mended(const RatedPolicy& policy, double price) {
  const Monitor unstoppable;
  Budget budget(kUnlimitedWork, {}, unstoppable);
  std::optional<RatedPolicy> mended = keeper_.mended(policy, capped_.policies, price, budget);
  if (!mended && !capped_.policies.empty()) mended = keeper_.mended(policy, {}, price, budget);
  allowance_.spend(budget.spent());
  if (mended) add_to(capped_, *mended, true);
}

bool RiskColumns::keep_to_the_cap(const Mixture& best) {
  const bool is_kept = keeps_cap(best);
  only_capped_ = true;
  if (is_kept) return false;
  has_settled_ = false;
  // The safest comes first, so that there is a policy within the risk, and one for the others to change to.
  const size_t safest =
      std::ranges::max_element(all_.columns, {}, [](const Column& column) { return column[1]; }) -
      all_.columns.begin();
  if (!all_.keeps_cap[safest]) add_mended(all_.policies[safest], best.weights[1]);
  for (const Lot<size_t> lot : best.lots) {
    if (!all_.keeps_cap[lot.start] && lot.start != safest)
      add_mended(all_.policies[lot.start], best.weights[1]);
  }
  return true;
}

double RiskColumns::best_at(double price) const {
  double best = -HUGE_VAL;
  for (const Column& column : columns()) best = std::max(best, column[0] - price * (1 - column[1]));
  return best;
}

double RiskColumns::price_for(const Request& request) {
  if (request.weights[0] == 1 && !columns().empty()) return request.weights[1];
  const double size =
      std::max({request_.task.straight_run(), columns().empty() ? 0 : std::abs(best_at(0)), 1e-3});
  return safe_price_ =
             std::min(std::max(kRiseOfAPrice * safe_price_, size / safest_.risk), kHighestPrice * size);
}

PricedTotal::Found RiskColumns::search_at(double price, double tolerance,
                                          const IdVector<ChoiceId, bool>* shunned) {
  return total_.search(price, tolerance, shunned, allowance_.part(share_of_total_), allowance_);
}

void RiskColumns::search_within_cap(const RatedPolicy& breaking, double price, double tolerance) {
  const auto& shunned = shunned_ ? *shunned_ : shunned_.emplace(choices_past(keeper_.cap(), request_.task));
  std::vector<RatedPolicy> to_mend{breaking};
  const auto finds_one = [&](double own_price) {
    const std::optional<RatedPolicy> policy = search_at(own_price, tolerance, &shunned).policy;
    if (add(policy) || !policy) return true;
    to_mend.push_back(*policy);
    return false;
  };
  // Mending only takes back the last step. These searches also keep away from where it would be needed.
  bool is_found = std::ranges::find(shunned, true) != shunned.end() && !is_spent() && finds_one(price);
  for (double higher = std::max(price, request_.task.straight_run() / kRiseOfAPrice) + kLeastNormal;
       !is_found && !is_spent() && to_mend.size() < kMostPricesForTheCap;)
    is_found = finds_one(higher *= kRiseForTheCap);
  for (const RatedPolicy& policy : to_mend) {
    if (!is_spent() || &policy == to_mend.data()) add_mended(policy, price);
  }
}

bool RiskColumns::search_total(double price, double tolerance, double& upper) {
  const PricedTotal::Found found = search_at(price, tolerance, nullptr);
  upper = std::min(upper, found.upper);
  const double before = best_at(price);
  if (!add(found.policy) && only_capped_ && found.policy) {
    search_within_cap(*found.policy, price, tolerance);
  } else if (request_.task.returns().payoff.discount < 1 && best_at(price) <= before && !is_spent()) {
    // The discount takes from the price too, so a late failure looks cheaper than it is.
    for (const double factor : {1.0, kRiseOfAPrice, kRiseOfAPrice * kRiseOfAPrice})
      add(search_at(4 * factor * price, tolerance, nullptr).policy);
  }
  if (found.is_cut_short) share_of_total_ = std::min(2 * share_of_total_, 1.0);
  return found.is_cut_short &&
         (request_.purpose == Purpose::Answer || best_at(price) > before + tolerance / 4);
}

bool RiskColumns::search_chance(double price, double tolerance) {
  const double before = best_at(price);
  const std::optional<RatedPolicy> policy = chance_.search(price, safest_.risk, allowance_);
  if (!add(policy) && only_capped_ && policy) add_mended(*policy, price);
  return !chance_.has_followed_price() ||
         best_at(price) > before + (is_floor_ ? kGainWorthWaitingFor * std::abs(best_at(0)) : tolerance);
}

double RiskColumns::with_chance(double upper, double price) const {
  // A run that has failed at the start is in neither.
  const Pomdp& pomdp = request_.task.instance().problem.pomdp;
  RoundedSum sum;
  sum.add({upper});
  sum.add(price,
          pomdp.mean_at_start([&](StateId state) { return request_.task.has_failed(state) ? 0.0 : 1.0; })
              .above());
  return sum.total().above();
}

// The bound is convex in the price, and each price gives one that holds.
double RiskColumns::observed_bound(double chance) const {
  double least = HUGE_VAL;
  const auto bound_at = [&](double price) {
    RoundedSum sum;
    sum.add({with_chance(total_.observed_bound(price), price)});
    sum.add(-price, chance);
    least = std::min(least, sum.total().above());
    return sum.total().above();
  };
  double price = request_.task.straight_run();
  double bound = bound_at(price);
  double factor = 2;
  for (int sections = 0;
       sections < kSectionsOfAPrice && std::isfinite(bound) && !request_.monitor.stopping();) {
    if (const double other = bound_at(factor * price);
        other < bound - request_.options.precision * std::abs(bound)) {
      std::tie(price, bound) = std::pair(factor * price, other);
    } else {
      factor = ++sections % 2 == 1 ? 1 / factor : 1 / std::sqrt(factor);
    }
  }
  return least;
}

PricedProblem::Result RiskColumns::solve(const Request& request) {
  const double last_safe_price = safe_price_;
  const double price = price_ = price_for(request);
  const bool is_priced = request.weights[0] == 1 && !columns().empty();
  const double tolerance =
      is_priced ? request.tolerance : std::max(request.tolerance, kMarginOfARisk) * price / 4;
  double upper = HUGE_VAL;
  bool can_go_on = false;
  if (is_floor_) {
    chance_gains_ = search_chance(price, tolerance);
    can_go_on = chance_gains_ || !allowance_.is_by_default() || !is_priced;
    has_settled_ = !can_go_on;
  } else {
    can_go_on = search_total(price, tolerance, upper);
    if (can_go_on && chance_gains_ && !is_spent()) chance_gains_ = search_chance(price, tolerance);
  }
  if (!is_priced)
    return {request.weights[0] == 1 ? HUGE_VAL : safest_.chance.upper * request.weights[1] * (1 + kEpsilon),
            !can_go_on && safe_price_ == last_safe_price};
  return {with_chance(upper, price), !can_go_on};
}

void RiskColumns::add_smaller(const SizeLimit& size) {
  const double price = std::max(price_, request_.task.straight_run());
  for (const double factor : {1 / kRiseOfAPrice, 0.5, 2.0, kRiseOfAPrice}) {
    PolicyOptions options = allowance_.part(kShareForSmallerControllers / 4);
    options.size = size;
    add(total_.search(factor * price, 0, shunned_ ? &*shunned_ : nullptr, options, allowance_).policy);
  }
}

}  // namespace pomshield
