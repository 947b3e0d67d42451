#include "lib/policy/find/run_search.hpp"

#include "lib/policy/find/sure_policy.hpp"
#include "lib/policy/markov/end_components.hpp"
#include "lib/policy/small/shrinking.hpp"
#include "lib/policy/small/small_search.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

/// The precision is relative to the value, which shrinking moves a little.
constexpr double kWithinPrecision = 0.99;

/// Where a loop is free or pays, the best policy may take any time to arrive. This payoff puts a small price
/// on each step, and pays nothing within such loops. It never earns more than the true one.
std::optional<Payoff> payoff_with_step_price(const UnderlyingMdp& mdp, const Monitor& monitor) {
  const Payoff& payoff = mdp.payoff();
  if (payoff.kind != Payoff::Kind::Total) return std::nullopt;
  const Process process = mdp.process();
  const bool may_pay = mdp.bound_at_start() == HUGE_VAL;
  Budget budget(kUnlimitedWork, {}, monitor);
  const IdVector<Option, bool> stays =
      find_end_components(process, may_pay ? Using::AllOptions : Using::FreeOptions, budget).stays;
  if (std::ranges::find(stays, true) == stays.end() && typical_reward(payoff.rewards) > 0)
    return std::nullopt;
  Payoff priced = payoff;
  const Pomdp& pomdp = mdp.problem().pomdp;
  size_t option = 0;
  for (const StateId state : pomdp.originals()) {
    const IdRange<ChoiceId> choices = pomdp.choices(state);
    const StateId original = mdp.problem().original(state);
    for (size_t i = 0; i < choices.size(); ++i) {
      double& reward = priced.rewards[choices[i]];
      if (original == state && mdp.is_live(state) && mdp.is_usable(choices[i]) &&
          stays[to_id<Option>(option++)])
        reward = std::min(reward, 0.0);
      reward = original == state ? reward - kPriceOfAFreeStep * mdp.scale()
                                 : priced.rewards[pomdp.choices(original)[i]];
    }
  }
  return priced;
}

SearchResult search_any_size(const PolicyRequest& request, SearchLimits limits, const BeliefMdp& belief_mdp) {
  if (request.is_sure()) return {sure_policy(request.instance, request.solution), 1, 1, {{0, 1, 1}}};
  const std::optional<Payoff> priced = request.purpose == Purpose::Act
                                           ? payoff_with_step_price(belief_mdp.mdp(), request.monitor)
                                           : std::nullopt;
  const std::unique_ptr<BeliefMdp> own =
      priced ? std::make_unique<BeliefMdp>(request.instance.problem, *priced, request.monitor) : nullptr;
  const BeliefMdp& searched = own ? *own : belief_mdp;
  if (priced) {
    limits.precision = limits_for(request, searched.mdp().scale()).precision;
    limits.watch = nullptr;
  }
  request.monitor.begin("improving the policy");
  SearchResult result =
      close_gap(searched, request.quantity.payoff, request.solution.knowledge, limits, request.monitor);
  if (priced) {
    result.upper = belief_mdp.mdp().bound_at_start();
    result.history = {
        {result.history.empty() ? 0 : result.history.back().seconds, result.lower, result.upper}};
  }
  return result;
}

SearchResult search_small(const PolicyRequest& request, SearchLimits limits, const BeliefMdp& belief_mdp) {
  const Stopwatch clock;
  SearchLimits first = limits;
  if (first.work != kUnlimitedWork) limits.work -= first.work /= kPartForAnySize;
  if (first.seconds) *first.seconds /= kPartForAnySize;
  first.may_overrun = false;
  first.watch = nullptr;
  // That a larger policy meets a threshold says nothing.
  if (limits.is_enough)
    first.is_enough = [&](double /*lower*/, double upper) { return limits.is_enough(-HUGE_VAL, upper); };
  const SearchResult unlimited = search_any_size(request, first, belief_mdp);
  if (limits.seconds) limits.seconds = std::max(*limits.seconds - clock.seconds(), *limits.seconds / 2);
  // Nearly sure is not good enough where a sure one may exist.
  if (request.is_sure()) limits.precision = [](double /*value*/) { return 0.0; };
  request.monitor.begin("searching for a small controller");
  return search_within_size(unlimited, request.options.size, belief_mdp.mdp(), request.instance.model, limits,
                            request.monitor);
}

void shrink(const PolicyRequest& request, SearchResult& result, const SearchLimits& limits,
            const UnderlyingMdp& mdp) {
  const double allowed = limits.precision(result.lower);
  // An answer that is closed or decided stays so, and a sure one sure.
  double least = request.is_sure() ? 1
                 : result.upper - result.lower <= allowed
                     ? std::min(result.upper - kWithinPrecision * allowed, result.lower)
                     : result.lower - allowed;
  constexpr int kHalvings = 60;
  const auto is_decided = [&](double lower) {
    return limits.is_enough && limits.is_enough(lower, result.upper);
  };
  for (int i = 0; i < kHalvings && is_decided(result.lower) && !is_decided(least); ++i)
    least = (least + result.lower) / 2;
  // A small chance is not thrown away whole.
  if (request.quantity.payoff.is_chance() && !request.is_sure())
    least = std::max(least, result.lower * (1 - std::min(0.5, 10 * request.options.precision)));
  request.monitor.begin("shrinking the policy");
  Budget budget(std::max(limits.all_work() / 2, kLeastWorkOfShrinking), {}, request.monitor);
  result.policy =
      shrink_to_value(*result.policy, least, MotionSensorModel(mdp, budget), request.instance.model, budget);
  result.lower = result.policy->value();
  const SearchLimits briefly{.work = kWorkToDropANode,
                             .grid_bytes = limits.grid_bytes,
                             .may_overrun = true,
                             .precision = [](double /*value*/) { return -1.0; },
                             .is_enough = [=](double lower, double /*upper*/) { return lower >= least; }};
  for (size_t nodes = result.policy->nodes().size();
       nodes > 1 && nodes <= kNearlyReadableNodes &&
       mdp.problem().pomdp.transition_count() < kWorkToDropANode / 100;
       nodes = result.policy->nodes().size()) {
    SearchResult smaller = search_within_size(result, {.nodes = nodes - 1}, mdp, request.instance.model,
                                              briefly, request.monitor);
    if (!smaller.policy || smaller.lower < least) break;
    result.policy = std::move(smaller.policy);
    result.lower = smaller.lower;
  }
  result.history.push_back({result.history.back().seconds, result.lower, result.upper});
}

}  // namespace

SearchResult run_search(const PolicyRequest& request, const BeliefMdp& belief_mdp) {
  const SearchLimits limits = limits_for(request, belief_mdp.mdp().scale());
  SearchResult result = request.options.size.is_set() ? search_small(request, limits, belief_mdp)
                                                      : search_any_size(request, limits, belief_mdp);
  const bool is_written =
      request.purpose == Purpose::Answer && request.options.file && !request.options.size.is_set();
  if (is_written && result.policy && !(*result.policy)->loop && !request.monitor.stopping())
    shrink(request, result, limits, belief_mdp.mdp());
  return result;
}

}  // namespace pomshield
