#include "lib/policy/constrained/priced_failure.hpp"

#include "lib/model/missing_actions.hpp"
#include "lib/policy/improve/local_certificate.hpp"

namespace pomshield {

PricedTotal::PricedTotal(const RiskRequest& request)
    : request_(request),
      with_missing_(with_missing_actions(request.task.running().model,
                                         request.task.running().specification.roles, request.monitor)) {
  if (!with_missing_) return;
  Specification specification = request.task.running().specification;
  specification.roles.push_back(Role::Goal);
  completed_ = std::make_unique<Instance>(*with_missing_, std::move(specification), request.monitor);
}

Payoff PricedTotal::payoff_for(double price, const IdVector<ChoiceId, bool>* shunned) const {
  const TaskUnderRisk& task = request_.task;
  const Payoff& own = task.returns().payoff;
  const Problem& problem = searched().problem;
  Payoff payoff{.kind = own.kind, .discount = own.discount};
  const double deterrent = kRiseOfAPrice * kRiseOfAPrice * kRiseOfAPrice * (price + task.straight_run() + 1);
  // Rounded up, so that a bound on these is one on the true rewards.
  payoff.rewards = problem.pomdp.tabulate([&](StateId state, ChoiceId choice) {
    if (problem.is_goal(state)) return 0.0;
    const ChoiceId written = task.instance().problem.pomdp.find_choice(state, problem.pomdp.action(choice));
    if (written == kNo<ChoiceId>) return sum_of(Accuracy().approximate(own.of_failing), {-price}).above();
    return task.priced(written, price).above() - (shunned != nullptr && (*shunned)[written] ? deterrent : 0);
  });
  return payoff;
}

double PricedTotal::observed_bound(double price) const {
  const Payoff payoff = payoff_for(price, nullptr);
  return UnderlyingMdp(searched().problem, payoff, request_.monitor).bound_at_start();
}

PricedTotal::Found PricedTotal::search(double price, double tolerance,
                                       const IdVector<ChoiceId, bool>* shunned, const PolicyOptions& options,
                                       Allowance& allowance) {
  Monitor& monitor = request_.monitor;
  const Stopwatch watch;
  // Failing ends a run too, so acting at random wins, and a small budget is enough.
  const Solution& solution =
      solution_
          ? *solution_
          : solution_.emplace(solve(
                searched(),
                {.until = sat::Until::Initial, .sat_work = 10'000'000, .search_work = 100'000'000}, monitor));
  if (solution.initial != Verdict::Winning) return {.upper = observed_bound(price)};
  const Quantity quantity{payoff_for(price, shunned)};
  std::unique_ptr<BeliefMdp> belief_mdp;
  const FoundPolicy result = find_policy(
      {searched(), solution, quantity, options, monitor, request_.purpose, std::nullopt, tolerance},
      belief_mdp);
  Found found{
      .upper = result.upper,
      .is_cut_short = allowance.spend(options, result, watch) && result.upper - result.lower > tolerance};
  if (!result.policy) return found;
  const Monitor unstoppable;
  Budget budget(kUnlimitedWork, {}, unstoppable);
  found.policy = rate(request_.task, (*result.policy)->controller,
                      completed_ ? Pairs::AllReachable : Pairs::AsTheyAre, budget);
  allowance.spend(budget.spent());
  return found;
}

std::optional<RatedPolicy> PricedChance::search(double price, double risk, Allowance& allowance) {
  const TaskUnderRisk& task = request_.task;
  const Pomdp& pomdp = task.instance().problem.pomdp;
  request_.monitor.begin("improving the policy");
  double wanted =
      std::max({price + task.loss_of_failing(), kLeastPriceOnAFloor * task.straight_run(), kLeastNormal});
  // More caution makes runs longer, and so only more of them leave the certificate.
  if (real_risk_ <= risk / 2) wanted = std::min(wanted, price_);
  const double before = std::exchange(
      price_,
      price_ == 0 ? wanted : std::clamp(wanted, price_ / kMostChangeOfAPrice, price_ * kMostChangeOfAPrice));
  has_followed_price_ = price_ == wanted;
  survival_ = pomdp.tabulate([&](StateId state, ChoiceId choice) {
    // Not by exp, which may round otherwise on another machine.
    return 1 / (1 - std::min(task.objective().of_leaving(state, choice), 0.0) / price_);
  });
  // Steps that are free must not tie with progress.
  const ControllerSearch::Impatience impatience{kLeastImpatience, &survival_};
  Budget budget = allowance.budget_for(std::exchange(share_, std::min(kGrowthOfAShare * share_, 1.0)));
  Budget whole = allowance.budget_for(1);
  if (!search_) {
    const PolicyRequest asked{task.instance(),  request_.solution, task.chance(),
                              request_.options, request_.monitor,  request_.purpose};
    search_.emplace(task.belief_mdp().mdp(), Region(), limits_for(asked, 1).grid_bytes, whole, impatience);
    if (whole.exhausted()) search_.reset();
  } else if (price_ != before) {
    search_->fix_impatience(impatience, whole);
  }
  // A round that is cut off is lost, so only the end of the whole allowance does that.
  for (uint64_t counted = 0; search_ && !budget.exhausted() && !whole.exhausted();
       budget.spend(whole.spent() - std::exchange(counted, whole.spent())))
    search_->run_round(whole);
  allowance.spend(whole.spent());
  if (!search_) return std::nullopt;
  const Stopwatch watch;
  const Monitor unstoppable;
  Budget rating(kUnlimitedWork, {}, unstoppable);
  std::optional<RatedPolicy> policy =
      rate(task, policy_of(search_->model(), search_->best(), -HUGE_VAL).controller, Pairs::AllIfFew, rating);
  real_risk_ = policy ? policy->certified.risk().get() : 1;
  if (policy && real_risk_ > risk / 2) real_risk_ -= share_left_out(task, *policy, rating);
  allowance.spend(rating.spent());
  allowance.keep_back(2 * watch.seconds());
  return policy;
}

std::optional<RatedPolicy> PricedChance::search_until(double risk, Allowance& allowance) {
  allowance.reserve(kShareForTheSafest);
  std::optional<RatedPolicy> within;
  for (double price = 0, last_risk = HUGE_VAL; !within && !allowance.is_spent();) {
    std::optional<RatedPolicy> policy = search(price, risk, allowance);
    const double own = policy ? policy->certified.risk().get() : 1;
    request_.monitor.set_detail(fmt::format("a risk of {}", format_bound(own, 1)));
    if (own <= risk) within = std::move(policy);
    // While the risk falls fast, the controller is only too coarse yet.
    if (2 * own > std::exchange(last_risk, own)) price = kMostChangeOfAPrice * price_;
  }
  allowance.reserve(0);
  return within;
}

}  // namespace pomshield
