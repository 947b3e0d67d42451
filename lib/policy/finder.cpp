#include "lib/policy/finder.hpp"

#include <bit>

#include "lib/base/machine.hpp"
#include "lib/certify/certified_policy.hpp"
#include "lib/policy/belief_mdp_cache.hpp"
#include "lib/policy/markov/end_components.hpp"
#include "lib/policy/search/controller_alone.hpp"
#include "lib/policy/small/shrinking.hpp"
#include "lib/policy/small/small_search.hpp"
#include "lib/policy/tuning.hpp"
#include "lib/store/cache.hpp"

namespace pomshield {

namespace {

/// Raise it only if what earlier releases have cached must no longer be served.
constexpr uint64_t kSearchRevision = 2;

/// The precision is relative to the value, which shrinking moves a little.
constexpr double kWithinPrecision = 0.99;

uint64_t bytes_for_nodes(const Pomdp& pomdp, const Payoff& payoff, uint64_t share) {
  // To check that runs end takes memory for each step of each pair. The share counts on two of them.
  const double steps =
      static_cast<double>(pomdp.transition_count()) / static_cast<double>(pomdp.choice_count());
  return payoff.must_end() && steps > 2 ? static_cast<uint64_t>(static_cast<double>(share) * 2 / steps)
                                        : share;
}

/// Where a loop is free or pays, the best policy may take any time to arrive. This payoff puts a small price
/// on each step, and pays nothing within such loops. It never earns more than the true one.
std::optional<Payoff> payoff_in_a_hurry(const UnderlyingMdp& mdp, const Monitor& monitor) {
  const Payoff& payoff = mdp.payoff();
  if (payoff.kind != Payoff::Kind::Total) return std::nullopt;
  const Process process = mdp.process();
  const bool may_pay = mdp.bound_at_start() == HUGE_VAL;
  Budget budget(kUnlimitedWork, {}, monitor);
  const IdVector<Option, bool> stays =
      find_end_components(process, may_pay ? Using::AllOptions : Using::FreeOptions, budget).stays;
  if (std::ranges::find(stays, true) == stays.end() && typical_reward(payoff.rewards) > 0)
    return std::nullopt;
  Payoff hurried = payoff;
  const Pomdp& pomdp = mdp.problem().pomdp;
  size_t option = 0;
  for (const StateId state : pomdp.originals()) {
    const IdRange<ChoiceId> choices = pomdp.choices(state);
    const StateId original = mdp.problem().original(state);
    for (size_t i = 0; i < choices.size(); ++i) {
      double& reward = hurried.rewards[choices[i]];
      if (original == state && mdp.is_live(state) && mdp.is_usable(choices[i]) &&
          stays[to_id<Option>(option++)])
        reward = std::min(reward, 0.0);
      reward = original == state ? reward - kPriceOfAStepInAHurry * mdp.scale()
                                 : hurried.rewards[pomdp.choices(original)[i]];
    }
  }
  return hurried;
}

void note_lack_of_memory(const SearchResult& result, const Monitor& monitor) {
  monitor.warn(fmt::format(
      "note: the policy search stopped for lack of memory, {}; a higher --memory-limit lets it go on",
      result.policy ? "with the best certified policy so far" : "before it had a certified policy"));
}

}  // namespace

std::optional<uint64_t> PolicyOptions::work_for(const Pomdp& pomdp) const {
  if (work || seconds) return work;
  return std::min<uint64_t>(
      kMostDefaultWork,
      kWorkForARoot * std::llround(std::cbrt(static_cast<double>(pomdp.stored_transition_count()))));
}

SearchLimits PolicyFinder::limits_for(Purpose purpose, std::optional<Threshold> threshold,
                                      double scale) const {
  const bool acts = purpose != Purpose::Answer;
  const bool by_default = !options_.work && !options_.seconds;
  SearchLimits limits{.work = options_.work_for(instance_.problem.pomdp).value_or(kUnlimitedWork),
                      .seconds = options_.seconds,
                      .threads = options_.threads,
                      .question_work = options_.question_work,
                      .most_pairs = acts || options_.file || options_.size.is_set() ? kMostPairsToKeep : 0,
                      .stops_when_stalled = acts && by_default,
                      .may_overrun = by_default,
                      .reports_bound = !acts,
                      .relative_precision = options_.precision};
  if (by_default && !acts) limits.work = std::max(limits.work, kLeastWorkForAnAnswer);
  const uint64_t memory = options_.memory_limit.value_or(usable_memory());
  constexpr uint64_t kForTheRest = uint64_t{16}
                                   << 20;  // What even a small model takes for its actions and lanes.
  // The nodes, the other bound, the whole controller and a certificate may each need as much.
  const uint64_t free = memory - std::min(memory, resident_bytes());
  limits.grid_bytes = (free - std::min(kForTheRest, free / 2)) / 4;
  limits.bytes = bytes_for_nodes(instance_.problem.pomdp, quantity_.payoff, limits.grid_bytes);
  // For an agent, the goal's reward would make a wasted step look like rounding.
  limits.precision = [=, this](double value) {
    return options_.precision * (acts ? std::max(std::min(scale, 1.0), std::abs(value))
                                      : std::max(1.0, std::abs(quantity_.shown(value))));
  };
  if (threshold)
    limits.is_enough = [=, this](double lower, double upper) {
      return decide_threshold(*threshold, quantity_.shown(lower, upper)).has_value();
    };
  limits.watch = [this](double lower, double upper) {
    const Interval shown = quantity_.shown(lower, upper);
    monitor_.set_detail(format_interval(shown));
  };
  return limits;
}

Fingerprint PolicyFinder::options_key(Purpose purpose, std::optional<Threshold> threshold) const {
  Hasher hasher;
  hasher.add(kSearchRevision).add(solution_.origin.options).add(static_cast<uint64_t>(purpose));
  hasher.add(options_.work.value_or(kUnlimitedWork))
      .add(std::bit_cast<uint64_t>(options_.precision))
      .add(options_.question_work);
  constexpr uint64_t kShrunk = 2;  // Release 0.2 had 1 for a policy that was written out whole.
  hasher.add(purpose == Purpose::Answer && options_.file ? kShrunk : 0);
  if (options_.size.is_set()) hasher.add(options_.size.text());
  if (threshold)
    hasher.add(static_cast<uint64_t>(threshold->relation))
        .add(std::bit_cast<uint64_t>(threshold->limit))
        .add(quantity_.is_negated ? 1 : 0);
  return hasher.finish();
}

SearchResult PolicyFinder::search_any_size(Purpose purpose, SearchLimits limits,
                                           const BeliefMdp& belief_mdp) const {
  if (is_sure() && purpose != Purpose::Hurry) return {sure_policy(instance_, solution_), 1, 1, {{0, 1, 1}}};
  const std::optional<Payoff> hurried =
      purpose == Purpose::Act ? payoff_in_a_hurry(belief_mdp.mdp(), monitor_) : std::nullopt;
  const std::unique_ptr<BeliefMdp> own =
      hurried ? std::make_unique<BeliefMdp>(instance_.problem, *hurried, monitor_) : nullptr;
  const BeliefMdp& searched = own ? *own : belief_mdp;
  if (hurried) {
    limits.precision = limits_for(purpose, std::nullopt, searched.mdp().scale()).precision;
    limits.watch = nullptr;
  }
  monitor_.begin("improving the policy");
  SearchResult result = purpose == Purpose::Hurry
                            ? improve_controller_alone(belief_mdp.mdp(), limits, monitor_)
                            : close_gap(searched, quantity_.payoff, solution_.knowledge, limits, monitor_);
  if (hurried) {
    result.upper = belief_mdp.mdp().bound_at_start();
    result.history = {
        {result.history.empty() ? 0 : result.history.back().seconds, result.lower, result.upper}};
  }
  return result;
}

SearchResult PolicyFinder::search_small(Purpose purpose, SearchLimits limits,
                                        const BeliefMdp& belief_mdp) const {
  const Stopwatch clock;
  SearchLimits first = limits;
  if (first.work != kUnlimitedWork) limits.work -= first.work /= kPartForAnySize;
  if (first.seconds) *first.seconds /= kPartForAnySize;
  first.may_overrun = false;
  first.watch = nullptr;
  // That a larger policy meets a threshold says nothing.
  if (limits.is_enough)
    first.is_enough = [&](double /*lower*/, double upper) { return limits.is_enough(-HUGE_VAL, upper); };
  const SearchResult unlimited = search_any_size(purpose, first, belief_mdp);
  if (limits.seconds) limits.seconds = std::max(*limits.seconds - clock.seconds(), *limits.seconds / 2);
  // Nearly sure is not good enough where a sure one may exist.
  if (is_sure()) limits.precision = [](double /*value*/) { return 0.0; };
  monitor_.begin("searching for a small controller");
  return search_within_size(unlimited, options_.size, belief_mdp.mdp(), instance_.model, limits, monitor_);
}

void PolicyFinder::shrink(SearchResult& result, const SearchLimits& limits, const UnderlyingMdp& mdp) const {
  const double allowed = limits.precision(result.lower);
  // An answer that is closed or decided stays so, and a sure one sure.
  double least = is_sure() ? 1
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
  if (quantity_.payoff.is_chance() && !is_sure())
    least = std::max(least, result.lower * (1 - std::min(0.5, 10 * options_.precision)));
  monitor_.begin("shrinking the policy");
  Budget budget(std::max(limits.all_work() / 2, kLeastWorkOfShrinking), {}, monitor_);
  result.policy = shrink_to_value(*result.policy, least, FactoredModel(mdp, budget), instance_.model, budget);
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
    SearchResult smaller =
        search_within_size(result, {.nodes = nodes - 1}, mdp, instance_.model, briefly, monitor_);
    if (!smaller.policy || smaller.lower < least) break;
    result.policy = std::move(smaller.policy);
    result.lower = smaller.lower;
  }
  result.history.push_back({result.history.back().seconds, result.lower, result.upper});
}

SearchResult PolicyFinder::search(Purpose purpose, std::optional<Threshold> threshold,
                                  const BeliefMdp& belief_mdp) const {
  const SearchLimits limits = limits_for(purpose, threshold, belief_mdp.mdp().scale());
  SearchResult result = options_.size.is_set() ? search_small(purpose, limits, belief_mdp)
                                               : search_any_size(purpose, limits, belief_mdp);
  if (result.lacked_memory) note_lack_of_memory(result, monitor_);
  const bool is_written = purpose == Purpose::Answer && options_.file && !options_.size.is_set();
  if (is_written && result.policy && !(*result.policy)->loop && !monitor_.stopping())
    shrink(result, limits, belief_mdp.mdp());
  return result;
}

FoundPolicy PolicyFinder::find(Purpose purpose, std::optional<Threshold> threshold,
                               std::unique_ptr<BeliefMdp>& belief_mdp) const {
  const Problem& problem = instance_.problem;
  PolicyOrigin origin = quantity_.origin(instance_);
  origin.options = options_key(purpose, threshold);
  // Only what would come out the same again is kept. A region from a file has no name in the cache.
  const bool repeats = !options_.seconds && !solution_.origin.partial && solution_.cache != CacheUse::Off;
  const std::optional<CacheFolder> cache = repeats ? options_.cache : std::nullopt;
  monitor_.begin("preparing the policy");
  // What the memory has shaped holds only for the same limit.
  PolicyOrigin within_memory = origin;
  within_memory.options =
      Hasher().add(origin.options).add(options_.memory_limit.value_or(usable_memory())).finish();
  PolicyOrigin out_of_memory = origin;
  out_of_memory.options = Hasher().add(within_memory.options).add("stopped").finish();
  for (const PolicyOrigin* wanted : {&origin, &within_memory, &out_of_memory}) {
    auto stored = cache ? load_policy(*cache, *wanted, problem, quantity_.payoff, monitor_) : std::nullopt;
    if (!stored) continue;
    FoundPolicy found{{stored->policy, stored->policy ? stored->policy->value() : -HUGE_VAL,
                       stored->history.back().upper, stored->history},
                      CacheUse::Hit};
    found.lacked_memory = wanted == &out_of_memory;
    if (found.lacked_memory) note_lack_of_memory(found, monitor_);
    return found;
  }
  if (!belief_mdp) belief_mdp = belief_mdp_for(instance_, quantity_.payoff, options_.cache, monitor_);
  FoundPolicy found{search(purpose, threshold, *belief_mdp), cache ? CacheUse::Miss : CacheUse::Off};
  if (cache && !found.history.empty() && !monitor_.stopping() &&
      (found.policy || !quantity_.payoff.is_chance())) {
    const PolicyOrigin& filed = found.lacked_memory      ? out_of_memory
                                : found.is_machine_bound ? within_memory
                                                         : origin;
    store_policy(*cache, filed, encode_policy(filed, quantity_.payoff.kind, found.policy, found.history),
                 monitor_);
  }
  return found;
}

std::string no_controller_within(const SizeLimit& size) {
  return fmt::format(
      "no controller within {} was found that is sure to succeed; allow a larger one, or more --policy-time",
      size.text());
}

CertifiedPolicy as_sure_policy(const Task& task, ValuedController controller) {
  for (ControllerNode& node : controller.nodes) node.values.assign(node.states.size(), 1);
  return CertifiedPolicy::of(task, Payoff::chance_on(task), Policy{std::move(controller)})
      .or_internal_error("a policy that cannot fail");
}

CertifiedPolicy sure_policy(const Instance& instance, const Solution& solution) {
  const Region& region = *solution.knowledge.winning;
  ValuedController controller{region.own_nodes()};
  for (ControllerNode& node : controller.nodes) node.states = originals_of(instance.problem, node.states);
  for (const Support& start : initial_supports(instance.problem)) {
    const ObservationId seen = instance.problem.pomdp.observation(start[0]);
    controller.start.edges.push_back({seen, region.find_cover(seen, start)});
  }
  return as_sure_policy(instance.problem, std::move(controller));
}

}  // namespace pomshield
