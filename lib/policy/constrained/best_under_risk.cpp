#include "lib/policy/constrained/best_under_risk.hpp"

#include "lib/controller/merging.hpp"
#include "lib/policy/constrained/risk_columns.hpp"
#include "lib/store/cache.hpp"

namespace pomshield {

namespace {

/// Raise it if what earlier releases have cached must no longer be served.
constexpr uint64_t kRiskSearchRevision = 1;

/// The cache has an entry for each of a policy's two certificates.
class CachedUnderRisk {
 public:
  CachedUnderRisk(const RiskRequest& request, const Safest& safest)
      : task_(request.task),
        monitor_(request.monitor),
        chances_(task_.chance().origin(task_.instance())),
        returns_(task_.returns().origin(task_.instance())) {
    const PolicyOptions& options = request.options;
    const bool repeats =
        !options.seconds && !request.solution.origin.partial && request.solution.cache != CacheUse::Off;
    if (repeats) folder_ = options.cache;
    Hasher hasher;
    hasher.add(kRiskSearchRevision)
        .add(options_key({task_.instance(), request.solution, task_.returns(), options, request.monitor,
                          request.purpose, request.threshold}))
        .add(returns_.rewards)
        .add(request.asked.is_best ? 1 : 0)
        .add(options.memory_limit.value_or(0));
    for (const double figure : {request.asked.most, safest.chance.lower, request.most_left.value_or(-1)})
      hasher.add(std::bit_cast<uint64_t>(figure));
    chances_.options = returns_.options = hasher.finish();
  }

  bool is_on() const { return folder_.has_value(); }

  bool load(BestUnderRisk& best) const {
    const Task& task = task_.instance().problem;
    std::optional<CachedPolicy> chances;
    for (const Gap gap : {Gap::NeedsMoreWork, Gap::OfTheCap, Gap::Stays}) {
      if (!folder_ || chances) break;
      chances = load_policy(*folder_, variant_of(chances_, static_cast<uint64_t>(gap)), task,
                            task_.chance().payoff, monitor_);
      best.gap = gap;
    }
    for (const bool is_closed : {true, false}) {
      if (!folder_ || !chances || !chances->policy) return false;
      auto returns = load_policy(*folder_, origin_of_returns(is_closed), task_.running().problem,
                                 payoff_of(is_closed), monitor_);
      if (!returns || !returns->policy) continue;
      auto joined = CertifiedUnderRisk::of(task, *chances->policy, task_.running().problem,
                                           payoff_of(is_closed), *returns->policy)
                        .certified;
      if (!joined) return false;
      best.policy = RatedPolicy{std::move(*joined), is_closed};
      best.history = std::move(returns->history);
      best.upper = best.history.back().upper;
      return true;
    }
    return false;
  }

  void store(const BestUnderRisk& best) const {
    if (!folder_ || !best.policy || monitor_.stopping()) return;
    const PolicyOrigin returns = origin_of_returns(best.policy->is_closed);
    store_policy(*folder_, returns,
                 encode_policy(returns, task_.returns().payoff.kind, best.policy->returns(), best.history),
                 monitor_);
    const PolicyOrigin chances = variant_of(chances_, static_cast<uint64_t>(best.gap));
    store_policy(*folder_, chances,
                 encode_policy(chances, task_.chance().payoff.kind, best.policy->chances(), best.history),
                 monitor_);
  }

 private:
  const Payoff& payoff_of(bool is_closed) const {
    return is_closed ? task_.returns().payoff : task_.charged();
  }
  /// An entry has no field for what else is known of its search, so that goes into its name.
  static PolicyOrigin variant_of(PolicyOrigin origin, uint64_t variant) {
    origin.options = Hasher().add(origin.options).add(variant).finish();
    return origin;
  }
  PolicyOrigin origin_of_returns(bool is_closed) const { return variant_of(returns_, is_closed ? 1 : 0); }

  const TaskUnderRisk& task_;
  const Monitor& monitor_;
  std::optional<CacheFolder> folder_;
  PolicyOrigin chances_;
  PolicyOrigin returns_;
};

/// With the whole budget of work, so that accepting a risk never promises less than accepting none.
std::optional<RatedPolicy> best_sure_policy(const RiskRequest& request) {
  if (request.solution.initial != Verdict::Winning) return std::nullopt;
  const TaskUnderRisk& task = request.task;
  PolicyOptions options = request.options;
  options.file.reset();
  if (options.seconds) *options.seconds *= kShareOfTimeForASurePolicy;
  const Quantity quantity = Quantity::expected_return(task.objective());
  std::unique_ptr<BeliefMdp> belief_mdp;
  const std::optional<CertifiedPolicy> policy =
      find_policy({task.instance(), request.solution, quantity, options, request.monitor, Purpose::Act},
                  belief_mdp)
          .policy;
  const Monitor unstoppable;
  Budget budget(kUnlimitedWork, {}, unstoppable);
  return policy ? rate(task, (*policy)->controller, Pairs::AsTheyAre, budget) : std::nullopt;
}

uint64_t default_work(const RiskRequest& request) {
  const uint64_t work = request.options.work_for(request.task.instance().problem.pomdp).value_or(0);
  const bool is_floor = request.task.is_like_a_floor();
  if (request.purpose == Purpose::Act && !is_floor) return work;
  return std::min(2 * std::max(work, is_floor ? 0 : kLeastWorkForAnAnswer), kWorkWithOverrun);
}

Safest find_safest_in_the_time_left(const RiskRequest& request, const Allowance& allowance) {
  PolicyOptions options = request.options;
  options.seconds = allowance.part(1).seconds;
  return find_safest({request.task, request.solution, request.asked, request.most_left, options,
                      request.monitor, request.purpose});
}

BestUnderRisk without_a_policy(const RiskRequest& request, BestUnderRisk best) {
  if (best.safest.refusal.value().kind() == ErrorKind::Losing) {
    best.upper = -HUGE_VAL;
  } else if (request.purpose == Purpose::Answer && !request.monitor.stopping()) {
    best.upper = PricedTotal(request).observed_bound(0);
  }
  return best;
}

class RiskSearch {
 public:
  RiskSearch(const RiskRequest& request, PricedChance& local, Allowance& allowance, BestUnderRisk& best)
      : request_(request),
        task_(request.task),
        safest_(best.safest),
        best_(best),
        allowance_(allowance),
        columns_(request, safest_, local, allowance) {}

  /// `first` is within the risk. Without one, it starts from the safest policy.
  void run(const std::optional<RatedPolicy>& first) {
    const double for_smaller = request_.options.size.is_set() ? kShareForSmallerControllers : 0;
    allowance_.reserve(for_smaller);
    columns_.add(first ? first : rate(task_, safest_.policy.value()->controller, Pairs::AllIfFew, budget_));
    generate(true);
    best_.gap = allowance_.is_spent() || task_.is_like_a_floor() ? Gap::NeedsMoreWork : Gap::Stays;
    allowance_.reserve(for_smaller);
    if (columns_.keep_to_the_cap(best_mixture_within(columns_.columns(), std::array{bound()}))) {
      best_.gap = Gap::OfTheCap;
      generate(false);
    }
    const Mixture mixture = best_mixture_within(columns_.columns(), std::array{bound()});
    if (request_.asked.is_best && request_.purpose == Purpose::Act) {
      take_the_safest();
    } else if (mixture.is_feasible && !take(mixture.lots)) {
      take_what_fits();
    }
    const double lower = best_.policy ? best_.policy->returns().value() : -HUGE_VAL;
    best_.upper = std::max(best_.upper, lower);
    for (BoundsAt& point : best_.history) point.lower = std::min(point.lower, lower);
    best_.history.push_back({allowance_.seconds(), lower, best_.upper});
  }

 private:
  /// The first time, policies past the cap count too.
  void generate(bool is_first) {
    try {
      if (is_first && request_.purpose == Purpose::Answer && task_.is_like_a_floor())
        best_.upper = columns_.observed_bound(bound().tolerated);
      const ConstrainedGoal goal{{bound()},
                                 [&](double value) { return precision_at(value); },
                                 [&](double lower, double upper) { return is_enough(lower, upper); }};
      if (const double upper = generate_columns(columns_, goal).upper; upper > -HUGE_VAL)
        best_.upper = std::min(best_.upper, upper);
    } catch (const std::exception&) {
      // After Ctrl-C or at the memory limit, the columns so far are still the answer.
      if (!request_.monitor.stopping()) throw;
    }
  }

  ColumnBound bound() const {
    const double of_the_chain = task_.is_like_a_floor() ? kMarginOfALargeChain : kMarginOfAClosedChain;
    const double margin =
        std::min(kMarginOfARisk * safest_.risk + of_the_chain, kLargestShareOfAMargin * safest_.risk);
    const double tolerated = sum_of({1}, {-RiskLedger::budget_for(safest_.risk)}).below();
    return {safest_.risk == 1 ? 0 : std::min(1 - safest_.risk + margin, 1.0), tolerated};
  }

  double precision_at(double value) const {
    // For an agent, the goal's reward would make a wasted step look like rounding.
    const double size = request_.purpose == Purpose::Act
                            ? std::max(std::min(task_.objective().typical_step(), 1.0), std::abs(value))
                            : std::max(1.0, std::abs(task_.returns().shown(value)));
    constexpr double kRoomForRounding = 0.98;
    return kRoomForRounding * std::max(request_.options.precision, kFinestPrecisionUnderARisk) * size;
  }

  bool is_enough(double lower, double upper) {
    upper = best_.upper = std::min(upper, best_.upper);
    const Interval shown = task_.returns().shown(lower, upper);
    request_.monitor.set_detail(format_interval(shown));
    best_.history.push_back({allowance_.seconds(), lower, upper});
    if (lower > -HUGE_VAL && upper - lower <= precision_at(lower)) return true;
    // A policy past the cap or the size cannot show that a threshold is met.
    const bool counts = !request_.options.size.is_set() &&
                        columns_.keeps_cap(best_mixture_within(columns_.columns(), std::array{bound()}));
    return request_.threshold &&
           decide_threshold(*request_.threshold, counts ? shown : task_.returns().shown(-HUGE_VAL, upper))
               .has_value();
  }

  bool is_within(const RatedPolicy& policy) const {
    return policy.certified.risk().get() <= RiskLedger::budget_for(safest_.risk);
  }

  /// For a file. A run goes as before, so only the pairs that no run meets change their values.
  RatedPolicy compact(const RatedPolicy& policy) {
    if (!request_.options.file || !policy.is_closed || request_.options.size.is_set()) return policy;
    Budget merging = budget_.part(kWorkForMerging);
    const std::optional<RatedPolicy> reachable =
        rate(task_, policy.chances()->controller, Pairs::AllReachable, budget_);
    if (!reachable) return policy;
    return rate(task_,
                merge_compatible_nodes(reachable->chances()->controller, task_.instance().model, merging),
                Pairs::AllReachable, budget_)
        .value_or(*reachable);
  }

  /// Keeps the mixture if it is the best so far. False unless it is within the risk and the size.
  bool take(std::vector<Lot<size_t>> lots) {
    // The margin alone must not bring in a lot.
    const auto better =
        std::ranges::max(lots, {}, [&](Lot<size_t> lot) { return columns_.columns()[lot.start][0]; });
    if (is_within(columns_[better.start])) lots = {{1, better.start}};
    for (const bool compacts : {true, false}) {
      std::vector<RatedPolicy> policies;
      for (const Lot<size_t> lot : lots)
        policies.push_back(compacts ? compact(columns_[lot.start]) : columns_[lot.start]);
      std::vector<Lot<const RatedPolicy*>> parts;
      for (const Lot<size_t> lot : lots) parts.push_back({lot.probability, &policies[parts.size()]});
      std::optional<RatedPolicy> mixed = rate_mixture(task_, parts, budget_);
      const SizeLimit& size = request_.options.size;
      if (!mixed || (size.is_set() && !size.admits(mixed->chances()->controller, task_.instance().model)))
        return false;
      if (!is_within(*mixed)) continue;
      if (!best_.policy || mixed->returns().value() > best_.policy->returns().value())
        best_.policy = std::move(mixed);
      return true;
    }
    return false;
  }

  /// Under one bound, the best mixture has two parts at most. This tries the pairs, the best first.
  void take_what_fits() {
    if (SizeLimit half = request_.options.size; half.is_set() && half.admits(2, 2)) {
      for (std::optional<uint64_t>* most : {&half.nodes, &half.memory_states}) {
        if (*most) **most /= 2;
      }
      allowance_.reserve(0);
      if (!request_.monitor.stopping()) columns_.add_smaller(half);
    }
    std::vector<Mixture> mixtures;
    const std::span<const Column> all = columns_.columns();
    for (size_t one = 0; one < all.size(); ++one) {
      for (size_t other = 0; other <= one; ++other) {
        Mixture mixture = best_mixture_within(std::array{all[one], all[other]}, std::array{bound()});
        for (Lot<size_t>& lot : mixture.lots) lot.start = lot.start == 0 ? one : other;
        if (mixture.is_feasible) mixtures.push_back(std::move(mixture));
      }
    }
    std::ranges::stable_sort(mixtures, std::greater(),
                             [](const Mixture& mixture) { return mixture.values[0]; });
    for (const Mixture& mixture : mixtures) {
      if (take(mixture.lots)) return;
    }
  }

  /// Such an agent puts safety before speed, so it starts without spending the precision on purpose.
  void take_the_safest() {
    const std::span<const Column> all = columns_.columns();
    if (all.empty()) return;
    const double most = std::ranges::max(all, {}, [](const Column& column) { return column[1]; })[1];
    for (size_t column = 0; column < all.size(); ++column) {
      if (all[column][1] >= most - kMarginOfALargeChain) take({{1, column}});
    }
  }

  const RiskRequest& request_;
  const TaskUnderRisk& task_;
  const Safest& safest_;
  BestUnderRisk& best_;
  Allowance& allowance_;
  RiskColumns columns_;
  Monitor unstoppable_;
  Budget budget_{kUnlimitedWork, {}, unstoppable_};  // For certificates, which are what the search was for.
};

}  // namespace

BestUnderRisk find_best_under_risk(const RiskRequest& request, std::optional<Safest> given) {
  const TaskUnderRisk& task = request.task;
  Allowance allowance(request.options, default_work(request), request.monitor);
  PricedChance local(request);
  const double most_chance = task.belief_mdp().mdp().bound_at_start();
  const auto judged = [&](const RatedPolicy& policy) {
    return judge_safest(request, policy.chances(), most_chance);
  };
  // On a floor, the search for the return meets the risk as soon as one for the chance would.
  const bool is_direct = !given && task.is_like_a_floor() && !request.asked.is_best &&
                         !request.options.size.is_set() && request.solution.initial != Verdict::Winning &&
                         most_chance >= 1 - request.asked.most;
  BestUnderRisk best;
  if (!is_direct) best.safest = given ? std::move(*given) : find_safest(request);
  if (best.safest.refusal) return without_a_policy(request, std::move(best));
  const CachedUnderRisk cached(request, best.safest);
  best.sure = best_sure_policy(request);
  best.cache = cached.load(best) ? CacheUse::Hit : cached.is_on() ? CacheUse::Miss : CacheUse::Off;
  if (best.cache != CacheUse::Hit) {
    const std::optional<RatedPolicy> first =
        is_direct ? local.search_until(request.asked.most, allowance) : std::nullopt;
    if (is_direct) best.safest = first ? judged(*first) : find_safest_in_the_time_left(request, allowance);
    if (best.safest.refusal) return without_a_policy(request, std::move(best));
    RiskSearch(request, local, allowance, best).run(first ? first : best.sure);
    cached.store(best);
  }
  // So that an agent does not depend on the cache.
  if (is_direct && best.policy) best.safest = judged(*best.policy);
  return best;
}

}  // namespace pomshield
