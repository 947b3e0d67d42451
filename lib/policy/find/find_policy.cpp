#include "lib/policy/find/find_policy.hpp"

#include <bit>

#include "lib/base/runtime/machine.hpp"
#include "lib/policy/belief_mdp_cache.hpp"
#include "lib/policy/deadline/clockless_search.hpp"
#include "lib/policy/deadline/timed_evaluation.hpp"
#include "lib/policy/find/run_search.hpp"
#include "lib/store/cache.hpp"

namespace pomshield {

namespace {

/// Raise it only if what earlier releases have cached must no longer be served.
constexpr uint64_t kSearchRevision = 2;

void note_lack_of_memory(const SearchResult& result, const Monitor& monitor) {
  monitor.warn(fmt::format(
      "note: the policy search stopped for lack of memory, {}; a higher --memory-limit lets it go on",
      result.policy ? "with the best certified policy so far" : "before it had a certified policy"));
}

}  // namespace

Fingerprint options_key(const PolicyRequest& request) {
  Hasher hasher;
  hasher.add(kSearchRevision)
      .add(request.solution.origin.options)
      .add(static_cast<uint64_t>(request.purpose));
  hasher.add(request.options.work.value_or(kUnlimitedWork))
      .add(std::bit_cast<uint64_t>(request.options.precision))
      .add(request.options.question_work);
  constexpr uint64_t kShrunk = 2;  // Release 0.2 had 1 for a policy that was written out whole.
  hasher.add(request.purpose == Purpose::Answer && request.options.file ? kShrunk : 0);
  // Earlier releases stopped before a small risk was known. Their other entries still serve.
  if (request.purpose == Purpose::Answer && request.quantity.payoff.is_chance()) hasher.add("small risks");
  if (const auto deadline = request.instance.specification.clockless_deadline())
    hasher.add("within").add(*deadline);
  if (request.options.size.is_set()) hasher.add(request.options.size.text());
  if (request.tolerance) hasher.add(std::bit_cast<uint64_t>(*request.tolerance));
  if (request.threshold)
    hasher.add(static_cast<uint64_t>(request.threshold->relation))
        .add(std::bit_cast<uint64_t>(request.threshold->limit))
        .add(request.quantity.is_negated ? 1 : 0);
  return hasher.finish();
}

namespace {

FoundPolicy load_or_search(const PolicyRequest& request,
                           const std::function<const BeliefMdp&()>& belief_mdp) {
  const Problem& problem = request.instance.problem;
  const std::optional<uint64_t> deadline = request.instance.specification.clockless_deadline();
  PolicyOrigin origin = request.quantity.origin(request.instance);
  origin.options = options_key(request);
  // Only what would come out the same again is kept. A region from a file has no name in the cache.
  const bool repeats =
      !request.options.seconds && !request.solution.origin.partial && request.solution.cache != CacheUse::Off;
  const std::optional<CacheFolder> cache = repeats ? request.options.cache : std::nullopt;
  request.monitor.begin("preparing the policy");
  // What the memory has shaped holds only for the same limit.
  PolicyOrigin within_memory = origin;
  within_memory.options =
      Hasher().add(origin.options).add(request.options.memory_limit.value_or(usable_memory())).finish();
  PolicyOrigin out_of_memory = origin;
  out_of_memory.options = Hasher().add(within_memory.options).add("stopped").finish();
  for (const PolicyOrigin* wanted : {&origin, &within_memory, &out_of_memory}) {
    auto stored = cache ? load_policy(*cache, *wanted, problem, request.quantity.payoff, request.monitor)
                        : std::nullopt;
    if (!stored) continue;
    if (deadline && stored->policy) stored->policy = certify_within(*deadline, *stored->policy, problem);
    FoundPolicy found{{stored->policy, stored->policy ? stored->policy->value() : -HUGE_VAL,
                       stored->history.back().upper, stored->history},
                      CacheUse::Hit};
    found.lacked_memory = wanted == &out_of_memory;
    if (found.lacked_memory) note_lack_of_memory(found, request.monitor);
    return found;
  }
  FoundPolicy found{deadline ? search_without_clock(request, *deadline) : run_search(request, belief_mdp()),
                    cache ? CacheUse::Miss : CacheUse::Off};
  if (found.lacked_memory) note_lack_of_memory(found, request.monitor);
  if (cache && !found.history.empty() && !request.monitor.stopping() &&
      (found.policy || !request.quantity.payoff.is_chance())) {
    const PolicyOrigin& filed = found.lacked_memory      ? out_of_memory
                                : found.is_machine_bound ? within_memory
                                                         : origin;
    store_policy(*cache, filed,
                 encode_policy(filed, request.quantity.payoff.kind, found.policy, found.history),
                 request.monitor);
  }
  return found;
}

}  // namespace

FoundPolicy find_policy(const PolicyRequest& request, std::unique_ptr<BeliefMdp>& belief_mdp) {
  return load_or_search(request, [&]() -> const BeliefMdp& {
    if (!belief_mdp)
      belief_mdp =
          belief_mdp_for(request.instance, request.quantity.payoff, request.options.cache, request.monitor);
    return *belief_mdp;
  });
}

FoundPolicy find_policy(const PolicyRequest& request, const BeliefMdp& belief_mdp) {
  return load_or_search(request, [&]() -> const BeliefMdp& { return belief_mdp; });
}

std::string no_controller_within(const SizeLimit& size) {
  return fmt::format(
      "no controller within {} was found that is sure to succeed; allow a larger one, or more --policy-time",
      size.text());
}

}  // namespace pomshield
