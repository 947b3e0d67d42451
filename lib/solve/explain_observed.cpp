#include "lib/solve/explain_observed.hpp"

#include "lib/base/containers/hash_map.hpp"

namespace pomshield {

namespace {

/// Follows a policy that puts the crash off for as long as it can, and the luck that brings it soonest.
Explanation explain_sure_risk(const Model& model, const Problem& problem, StateId state) {
  const Pomdp& pomdp = problem.pomdp;
  const Predecessors predecessors(problem);
  IdVector<StateId, uint32_t> ways_left;
  IdVector<ChoiceId, bool> is_risky(pomdp.choice_count());
  HashMap<StateId, std::pair<ChoiceId, StateId>> last_hope;
  std::vector<StateId> lost;
  for (const StateId one : pomdp.states_with_copies()) {
    ways_left.push_back(pomdp.choices(one).size());
    if (problem.is_avoid(one)) lost.push_back(one);
  }
  for (size_t next = 0; next < lost.size(); ++next) {  // NOLINT(modernize-loop-convert)
    for (const auto [from, choice] : predecessors[lost[next]]) {
      if (problem.is_avoid(from) || is_risky[choice]) continue;
      is_risky[choice] = true;
      if (--ways_left[from] > 0) continue;
      last_hope[from] = {choice, lost[next]};
      lost.push_back(from);
    }
  }
  std::vector<Explanation::Step> steps;
  for (StateId at = pomdp.original(state); !problem.is_avoid(at); at = last_hope.at(at).second)
    steps.push_back(step_between(model, at, pomdp.action(last_hope.at(at).first), last_hope.at(at).second));
  return {fmt::format("it loses even when fully observed: every action from {} takes a risk, sooner or "
                      "later. The most careful policy may go by",
                      model.describe(state)),
          std::move(steps), "which is an avoid state"};
}

}  // namespace

// Follows the choices that head straight for the goal. They must run into trouble, or they would win.
Explanation explain_unsafe_state(const Model& model, const Problem& problem, StateId state) {
  if (problem.is_avoid(state)) return {fmt::format("{} is an avoid state", model.describe(state))};
  if (problem.aim == Aim::Stay) return explain_sure_risk(model, problem, state);
  const Pomdp& pomdp = problem.pomdp;
  const IdVector<StateId, uint32_t> distances = Predecessors(problem).distances(
      problem, [&](Predecessors::Step step) { return !problem.is_avoid(step.state); });
  if (distances[state] == kNoPath) {
    return {fmt::format("even when fully observed, no path leads from {} to the goal without an avoid state",
                        model.describe(state))};
  }
  HashMap<StateId, Predecessors::Step> came_from{{state, {}}};
  std::vector<StateId> queue{state};
  size_t next = 0;
  for (; distances[queue.at(next)] != kNoPath; ++next) {
    const StateId from = queue[next];
    for (const ChoiceId choice : pomdp.choices(from)) {
      const std::span<const StateId> targets = pomdp.targets(choice);
      if (std::ranges::none_of(targets, [&](StateId target) { return distances[target] < distances[from]; }))
        continue;
      for (const StateId target : targets) {
        if (!problem.is_safe(target) &&
            came_from.try_emplace(target, Predecessors::Step{from, choice}).second)
          queue.push_back(target);
      }
    }
  }
  const StateId end = queue[next];
  std::vector<Explanation::Step> steps;
  for (StateId at = end; at != state; at = came_from.at(at).state)
    steps.push_back(step_between(model, came_from.at(at).state, pomdp.action(came_from.at(at).choice), at));
  std::ranges::reverse(steps);
  return {fmt::format("it loses even when fully observed: every way from {} to the goal takes a risk. The "
                      "most direct one may go by",
                      model.describe(state)),
          std::move(steps),
          problem.is_avoid(end) ? "which is an avoid state" : "from where no safe path leads to the goal"};
}

}  // namespace pomshield
