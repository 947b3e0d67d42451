#include "lib/policy/multi/multi_answer.hpp"

#include "lib/policy/multi/tuning.hpp"

namespace pomshield {

namespace {

/// Of this kind of total. No one policy attains what such a loop offers.
void refuse_gains(const Candidates& candidates, Payoff::Kind kind) {
  for (size_t i = 0; i < candidates.criteria().size(); ++i) {
    const Criterion& criterion = *candidates.criteria()[i];
    if (!candidates.loops().has_gain[i] || criterion.payoff().kind != kind) continue;
    fail(ErrorKind::Specification,
         "a total that a step within a loop can {} is not supported in multi(...): {:.200}. Count it up to a "
         "step, "
         "as in C<=100, or with a discount",
         criterion.quantity.is_negated ? "lower" : "raise", criterion.question().text);
  }
}

/// By the kernel's values, and not by those of the linear program.
bool meets_bounds(const MixedPolicy& policy, Criteria criteria) {
  for (size_t i = 0; i < criteria.size(); ++i) {
    if (criteria[i]->is_bounded() && !(policy.value(i) >= bound_of(*criteria[i]).tolerated)) return false;
  }
  return true;
}

Answer answer_between(const std::optional<CertifiedPolicy>& policy, double upper, const Criterion& criterion,
                      double precision) {
  const double lower = policy ? policy->value() : criterion.payoff().of_giving_up();
  const auto verdict = [](bool is_so, bool is_not) {
    return is_so ? Verdict::Winning : is_not ? Verdict::Losing : Verdict::Unknown;
  };
  return answer_of({.policy = policy,
                    .lower = lower,
                    .upper = upper,
                    .is_sure = verdict(lower == 1, upper < 1),
                    .has_a_chance = verdict(lower > 0, upper <= 0)},
                   criterion.quantity, criterion.question(), precision);
}

/// For at most one objective without a bound. Returns the bound on it.
double optimise_one(Candidates& candidates, std::optional<size_t> asked, double precision,
                    MultiAnswer& answer) {
  const Criteria criteria = candidates.criteria();
  std::vector<double> aim(criteria.size());
  if (asked) aim[*asked] = 1;
  const double wanted = candidates.is_exact() ? std::min(precision, kPrecisionWhereObserved) : precision;
  const auto [mixture, upper] = candidates.optimise(aim, [&](double value) {
    return asked ? criteria[*asked]->quantity.tolerated_gap(value, wanted) : HUGE_VAL;
  });
  if (!mixture.lots.empty()) {
    MixedPolicy policy = candidates.certified(mixture.lots);
    (meets_bounds(policy, criteria) ? answer.policy : answer.closest) = std::move(policy);
  }
  if (answer.policy || upper == -HUGE_VAL) answer.is_feasible = answer.policy.has_value();
  return upper;
}

/// The bounds cannot be met with finite totals, but may be by a policy that ruins one which has no bound.
void try_without_the_totals(Criteria criteria, const SearchMeans& means, MultiAnswer& answer,
                            Monitor& monitor) {
  std::vector<const Criterion*> bounded;
  std::ranges::copy_if(criteria, std::back_inserter(bounded), &Criterion::is_bounded);
  answer.is_feasible = true;
  if (bounded.empty()) return;
  Candidates candidates(bounded, means, monitor);
  MultiAnswer rest;
  optimise_one(candidates, std::nullopt, means.policy.precision, rest);
  answer.is_feasible = rest.is_feasible;
  if (!rest.policy) return;
  answer.closest.reset();
  MixedPolicy& policy = answer.policy.emplace(MixedPolicy{std::move(rest.policy->controller), {}});
  for (size_t next = 0; const Criterion* criterion : criteria) {
    policy.certificates.push_back(criterion->is_bounded() ? rest.policy->certificates[next++]
                                                          : certify_for(policy.controller, *criterion,
                                                                        means.policy.precision, monitor));
  }
}

/// Returns the bound on the one objective without a bound.
double search_together(Criteria criteria, std::span<const size_t> asked, const SearchMeans& means,
                       MultiAnswer& answer, Monitor& monitor) {
  Candidates candidates(criteria, means, monitor);
  refuse_gains(candidates, Payoff::Kind::Endless);
  double upper = HUGE_VAL;
  if (asked.size() <= 1) {
    upper = optimise_one(candidates, asked.empty() ? std::nullopt : std::optional(asked[0]),
                         means.policy.precision, answer);
  } else {
    answer.front = find_front(candidates, means.policy.precision);
    answer.may_have_infinite_totals =
        std::ranges::any_of(asked, [&](size_t i) -> bool { return candidates.loops().may_be_ruined[i]; });
    if (std::erase_if(answer.front.points,
                      [&](const MixedPolicy& point) { return !meets_bounds(point, criteria); }) > 0)
      answer.front.is_closed = false;
    if (!answer.front.points.empty() || answer.front.is_empty)
      answer.is_feasible = !answer.front.points.empty();
  }
  // Until a goal, the loop need not stand in the way. Where it has, more time would not help.
  if (!answer.is_feasible && !monitor.stopping()) refuse_gains(candidates, Payoff::Kind::Total);
  return upper;
}

}  // namespace

MultiAnswer answer_together(Criteria criteria, const SearchMeans& means, Monitor& monitor) {
  std::vector<size_t> asked;
  for (size_t i = 0; i < criteria.size(); ++i) {
    if (!criteria[i]->is_bounded()) asked.push_back(i);
  }
  MultiAnswer answer;
  const double upper = search_together(criteria, asked, means, answer, monitor);
  const auto is_a_total = [&](size_t i) { return !criteria[i]->payoff().is_chance(); };
  if (answer.is_feasible == false && std::ranges::any_of(asked, is_a_total))
    try_without_the_totals(criteria, means, answer, monitor);
  answer.is_closed = answer.is_feasible.has_value() && (asked.size() <= 1 || answer.front.is_closed);
  if (asked.size() > 1) answer.policy.reset();
  if (asked.size() == 1 && answer.is_feasible != false) {
    const Answer own = answer_between(answer.policy ? answer.policy->certificates[asked[0]] : std::nullopt,
                                      upper, *criteria[asked[0]], means.policy.precision);
    answer.optimum = own.bounds;
    answer.is_closed = answer.is_closed && own.closed;
  }
  for (const Criterion* criterion :
       answer.is_feasible != false || monitor.stopping() ? Criteria() : criteria) {
    answer.best_alone.push_back(criterion->is_bounded()
                                    ? std::optional(answer_alone(*criterion, means, monitor).bounds)
                                    : std::nullopt);
  }
  return answer;
}

Answer answer_alone(const Criterion& criterion, const SearchMeans& means, Monitor& monitor) {
  const std::array alone{&criterion};
  Candidates candidates(alone, means, monitor);
  double upper = candidates.search(std::array{1.0}, 0);
  // The search knows only a total, and a chance near 1 has to be known relative to its risk.
  for (double last = HUGE_VAL;
       criterion.payoff().is_chance() && !candidates.values().empty() && !candidates.is_spent();) {
    const double lower = candidates.values().back()[0];
    const double tolerated = criterion.quantity.tolerated_gap(lower, means.policy.precision);
    if (upper - lower <= tolerated || 2 * tolerated > std::exchange(last, tolerated)) break;
    upper = std::min(upper, candidates.search(std::array{1.0}, tolerated / 2));
  }
  // Each that is kept beats those before it.
  const size_t found = candidates.values().size();
  Answer answer =
      answer_between(found == 0 ? std::nullopt : candidates.certified({{1, found - 1}}).certificates[0],
                     upper, criterion, means.policy.precision);
  answer.gap_stays = !std::isfinite(upper) || found == 0;
  return answer;
}

}  // namespace pomshield
