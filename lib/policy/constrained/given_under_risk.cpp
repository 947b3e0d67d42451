#include "lib/policy/constrained/given_under_risk.hpp"

#include "lib/policy/small/evaluation.hpp"

namespace pomshield {

namespace {

Fingerprint mark_of_a_risk() { return Hasher().add("under a risk").finish(); }

constexpr std::string_view kNoReturn =
    "its return has no certificate: a run may never end, and then pays for ever";

}  // namespace

PolicyOrigin origin_under_a_risk(const TaskUnderRisk& task) {
  PolicyOrigin origin = task.chance().origin(task.instance());
  origin.options = mark_of_a_risk();
  return origin;
}

bool was_made_under_a_risk(const StoredPolicy& stored) { return stored.origin.options == mark_of_a_risk(); }

std::string past_the_risk(double chance, double risk) {
  return fmt::format("its certified risk is {}, which is more than {}",
                     format_bound(std::min(1.0, sum_of({1}, {-chance}).above()), 1), risk);
}

InducedChain::Scope scope_under_a_risk(const TaskUnderRisk& task, double precision) {
  InducedChain::Scope scope = scope_for(task.chance().payoff, precision);
  scope.running = &task.running().problem;
  return scope;
}

Checked<RatedPolicy> rate_given(const TaskUnderRisk& task, const InducedChain& chain,
                                const Monitor& monitor) {
  Budget budget(kUnlimitedWork, {}, monitor);
  std::optional<RatedPolicy> rated = rate(task, chain, budget);
  monitor.poll();
  return {std::move(rated), std::string(kNoReturn)};
}

Checked<RatedPolicy> rate_given(const TaskUnderRisk& task, GivenPolicy& given, const PolicyOptions& options,
                                const Monitor& monitor) {
  const Instance& instance = task.instance();
  Checked<RatedPolicy> rated{std::nullopt, std::string(kNoReturn)};
  if (given.stored) {
    const bool is_for_a_chance = given.stored->kind == task.chance().payoff.kind;
    auto [policy, flaw] = certify_given(
        given, instance, is_for_a_chance ? task.chance() : Quantity::expected_return(task.objective()), {},
        options.precision, Executor::Controller, monitor);
    if (!policy) return {std::nullopt, flaw};
    Budget budget(kUnlimitedWork, {}, monitor);
    rated.certified =
        rate(task, (*policy)->controller, is_for_a_chance ? Pairs::AsWritten : Pairs::AllReachable, budget);
    monitor.poll();
  } else {
    const ControllerOnTask running(given.document.value().controller, instance, given.path,
                                   scope_under_a_risk(task, options.precision), monitor);
    rated = rate_given(task, running.chain, monitor);
  }
  if (rated.certified && options.size.is_set() &&
      !options.size.admits(rated.certified->chances()->controller, instance.model))
    return {std::nullopt, fmt::format("it is not within {}", options.size.text())};
  return rated;
}

}  // namespace pomshield
