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

bool RiskColumns::add(std::optional<RatedPolicy> policy) {
  if (!policy) return true;
  const Monitor unstoppable;
  Budget budget(kUnlimitedWork, {}, unstoppable);
  const ControllerNode* const before = policy->chances().nodes().data();
  const RatedPolicy kept = *policy;  // So that no other policy gets that address.
  policy = keeper_.mended(std::move(*policy), budget);
  allowance_.spend(budget.spent());
  if (!policy) return false;
  const bool is_unchanged = policy->chances().nodes().data() == before;
  const Column column{policy->returns().value(), policy->chances().value()};
  const SizeLimit& size = request_.options.size;
  // Under a size limit, one that is worse may be small enough to mix.
  const auto is_as_good = [&](const Column& other) {
    return !size.is_set() && other[0] >= column[0] && other[1] >= column[1];
  };
  if (std::ranges::any_of(columns_, is_as_good) ||
      (size.is_set() && !size.admits(policy->chances()->controller, request_.task.instance().model)))
    return is_unchanged;
  columns_.push_back(column);
  policies_.push_back(std::move(*policy));
  return is_unchanged;
}

double RiskColumns::best_at(double price) const {
  double best = -HUGE_VAL;
  for (const Column& column : columns_) best = std::max(best, column[0] - price * (1 - column[1]));
  return best;
}

double RiskColumns::price_for(const Request& request) {
  if (request.weights[0] == 1 && !columns_.empty()) return request.weights[1];
  const double size =
      std::max({request_.task.straight_run(), columns_.empty() ? 0 : std::abs(best_at(0)), 1e-3});
  return safe_price_ =
             std::min(std::max(kRiseOfAPrice * safe_price_, size / safest_.risk), kHighestPrice * size);
}

bool RiskColumns::search_total(double price, double tolerance, double& upper) {
  const auto search = [&](double own_price, const IdVector<ChoiceId, bool>* shunned) {
    return total_.search(own_price, tolerance, shunned, allowance_.part(share_of_total_), allowance_);
  };
  PricedTotal::Found found = search(price, nullptr);
  upper = std::min(upper, found.upper);
  const double before = best_at(price);
  if (!add(std::move(found.policy)) && !is_spent()) {
    // Mending only takes back the last step. These searches also keep away from where it would be needed.
    const auto& shunned = shunned_ ? *shunned_ : shunned_.emplace(choices_past(keeper_.cap(), request_.task));
    if (std::ranges::find(shunned, true) == shunned.end() || !add(search(price, &shunned).policy)) {
      for (double higher = std::max(price, request_.task.straight_run());
           higher < kHighestPrice && !is_spent();) {
        if (add(search(higher *= 4, &shunned).policy)) break;
      }
    }
  } else if (request_.task.returns().payoff.discount < 1 && best_at(price) <= before && !is_spent()) {
    // The discount takes from the price too, so a late failure looks cheaper than it is.
    for (const double factor : {1.0, kRiseOfAPrice, kRiseOfAPrice * kRiseOfAPrice})
      add(search(4 * factor * price, nullptr).policy);
  }
  if (found.is_cut_short) share_of_total_ = std::min(2 * share_of_total_, 1.0);
  return found.is_cut_short &&
         (request_.purpose == Purpose::Answer || best_at(price) > before + tolerance / 4);
}

bool RiskColumns::search_chance(double price, double tolerance) {
  const double before = best_at(price);
  add(chance_.search(price, safest_.risk, allowance_));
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
  const bool is_priced = request.weights[0] == 1 && !columns_.empty();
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
