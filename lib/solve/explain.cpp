#include "lib/solve/explain.hpp"

#include "lib/solve/explain_conflict.hpp"
#include "lib/solve/explain_observed.hpp"

namespace pomshield {

Explanation explain_losing(const Model& model, Oracle& oracle, SupportView support, const Monitor& monitor) {
  const Problem& problem = oracle.problem();
  auto lost = std::ranges::find_if(support, [&](StateId state) { return problem.is_avoid(state); });
  if (lost == support.end())
    lost = std::ranges::find_if(support, [&](StateId state) { return !problem.is_safe(state); });
  if (lost != support.end()) return explain_unsafe_state(model, problem, *lost);
  return explain_conflict(model, oracle.graph(), problem, support, monitor);
}

Explanation explain_losing_start(const Model& model, Oracle& oracle, const Monitor& monitor) {
  Budget budget(kUnlimitedWork, {}, monitor);
  for (const Support& start : initial_supports(oracle.problem())) {
    if (oracle.graph().verdict(oracle.graph().intern(start), budget) == Verdict::Losing) {
      return explain_losing(model, oracle, start, monitor);
    }
  }
  fail(ErrorKind::System, "internal error: no initial support is losing");
}

std::string explain_blocked(const Model& model, Oracle& oracle, SupportView support, ActionId action,
                            Budget& budget, const Monitor& monitor) {
  const Problem& problem = oracle.problem();
  for (const StateId state : support) {
    if (problem.pomdp.find_choice(state, action) == kNo<ChoiceId>) {
      return fmt::format("the state {} does not offer it", model.describe(state));
    }
  }
  std::vector<Support> successors = successor_supports(problem, support, action);
  const auto known = [&](const Support& next) {
    return oracle.graph().verdict(oracle.graph().intern(next), budget);
  };
  std::stable_partition(successors.begin(), successors.end(),
                        [&](const Support& next) { return known(next) == Verdict::Losing; });
  const Support* undecided = nullptr;
  for (const Support& next : successors) {
    const Verdict verdict = oracle.decide(next, budget);
    if (verdict == Verdict::Losing) {
      return fmt::format("it may lead to the support {}, which is losing: {}", model.describe(next),
                         explain_losing(model, oracle, next, monitor).line());
    }
    if (verdict == Verdict::Unknown && undecided == nullptr) undecided = &next;
  }
  if (undecided == nullptr) return "the support itself is not proven winning";
  return fmt::format(
      "it may lead to the support {}, whose verdict is unknown: {}", model.describe(*undecided),
      oracle.may_search() ? "the search ran out of budget or time" : "it lies outside the SAT region");
}

}  // namespace pomshield
