#include "lib/solve/explain_conflict.hpp"

#include "lib/base/containers/hash_map.hpp"
#include "lib/base/text/phrases.hpp"
#include "lib/solve/tuning.hpp"

namespace pomshield {
namespace {

std::string either_of(const Model& model, std::span<const ActionId> actions) {
  std::vector<std::string> names;
  for (const ActionId action : actions) names.push_back(model.describe(action));
  return names.size() <= 6 ? join(names, " or ") : "one of " + list_some(names, 6);
}

/// For each action, a state of the support that cannot take it safely.
std::vector<StateId> objectors(const Problem& problem, SupportView support,
                               std::span<const ActionId> actions) {
  std::vector<StateId> states;
  for (const ActionId action : actions) {
    const auto objects = [&](StateId state) { return !problem.is_safe(state, action); };
    if (std::ranges::any_of(states, objects)) continue;
    const auto found = std::ranges::find_if(support, objects);
    if (found == support.end()) return {};
    states.push_back(*found);
  }
  return states;
}

std::string describe_deadlock(const Model& model, const Problem& problem, SupportView support) {
  Support involved = objectors(problem, support, problem.safe_actions(support.first(1)));
  involved.insert(involved.begin(), support[0]);
  std::vector<std::string> needs;
  for (const StateId state : involved) {
    needs.push_back(fmt::format("{} needs {}", model.describe(state),
                                either_of(model, problem.safe_actions({&state, 1}))));
  }
  return "no action is safe in all the states that look alike: " + join(needs, ", but ");
}

/// A state whose every step towards the goal is barred by a look-alike, if the support has one.
std::string describe_standstill(const Model& model, const Problem& problem, SupportView support) {
  const Pomdp& pomdp = problem.pomdp;
  for (const StateId state : support) {
    const auto is_closer = [&](StateId target) { return problem.distance(target) < problem.distance(state); };
    std::vector<ActionId> helpful;
    for (const ChoiceId choice : pomdp.choices(state)) {
      if (problem.is_safe(choice) && std::ranges::any_of(pomdp.targets(choice), is_closer))
        helpful.push_back(pomdp.action(choice));
    }
    if (const std::vector<StateId> against = objectors(problem, support, helpful); !against.empty()) {
      return fmt::format(
          "{} needs {} to get closer to the goal. The agent cannot tell it from {}, where that is unsafe or "
          "not offered",
          model.describe(state), either_of(model, helpful), model.describe(against));
    }
  }
  return "";
}

}  // namespace

// Some losing support ahead shows a conflict: if each let each of its states come closer, they would win.
Explanation explain_conflict(const Model& model, VerdictGraph& graph, const Problem& problem,
                             SupportView support, const Monitor& monitor) {
  Budget budget(kWorkForAReason, {}, monitor);
  const SupportId start = graph.intern(support);
  HashMap<SupportId, std::pair<SupportId, MoveId>> came_from{{start, {}}};
  std::vector<SupportId> queue{start};
  std::string conflict;
  SupportId found = start;
  for (size_t next = 0; next < queue.size() && !budget.exhausted(); ++next) {
    if (!conflict.empty() && next > kLookOnForDeadlock) break;
    const SupportId current = queue[next];
    const IdRange<MoveId> moves = graph.moves(current, budget);
    if (moves.size() == 0 || conflict.empty()) {
      conflict = (moves.size() == 0 ? describe_deadlock : describe_standstill)(model, problem,
                                                                               graph.states(current));
      found = current;
    }
    if (moves.size() == 0) break;
    for (const MoveId move : moves) {
      for (const SupportId successor : graph.successors(move)) {
        if (graph.verdict(successor, budget) == Verdict::Losing &&
            came_from.try_emplace(successor, current, move).second) {
          queue.push_back(successor);
        }
      }
    }
  }
  const std::string opening = "it would be winning if fully observed, but ";
  if (conflict.empty())
    return {opening + "no one policy serves all of the look-alike states " + model.describe(support)};
  if (found == start) return {opening + conflict};
  std::vector<Explanation::Step> steps;
  for (SupportId at = found; at != start; at = came_from.at(at).first) {
    const auto [from, move] = came_from.at(at);
    steps.push_back(step_between(model, graph.observation(from), graph.action(move), graph.observation(at)));
  }
  std::ranges::reverse(steps);
  return {opening + "every policy meets a conflict. For example, after", std::move(steps), conflict};
}

}  // namespace pomshield
