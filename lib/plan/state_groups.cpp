#include "lib/plan/state_groups.hpp"

namespace pomshield {
namespace {

std::vector<StateId> nearest_first(const Problem& problem) {
  std::vector<StateId> states;
  for (const StateId state : problem.pomdp.states()) {
    if (!problem.is_goal(state)) states.push_back(state);
  }
  std::ranges::stable_sort(states, {}, [&](StateId state) { return problem.distance(state); });
  return states;
}

}  // namespace

Rows<GroupId, StateId> single_states(const Problem& problem) { return lookalike_groups(problem, {}); }

Rows<GroupId, StateId> lookalike_groups(const Problem& problem, const Region& region) {
  const Pomdp& pomdp = problem.pomdp;
  const auto members =
      Rows<ObservationId, StateId>::grouped(pomdp.observation_count(), [&](const auto& emit) {
        for (const StateId state : pomdp.states()) {
          if (problem.is_safe(state) && !problem.is_goal(state)) emit(pomdp.observation(state), state);
        }
      });
  enum class Status : uint8_t { Unseen, Together, Apart };
  IdVector<ObservationId, Status> statuses(members.size());
  Rows<GroupId, StateId> groups;
  for (const StateId state : nearest_first(problem)) {
    const ObservationId observation = pomdp.observation(state);
    Status& status = statuses[observation];
    if (problem.is_safe(state) && status == Status::Together) continue;
    if (problem.is_safe(state) && status == Status::Unseen) {
      status = region.find_cover(observation, members[observation]) != kNo<NodeId> ? Status::Together
                                                                                   : Status::Apart;
    }
    const bool together = problem.is_safe(state) && status == Status::Together;
    for (const StateId member : together ? members[observation] : SupportView(&state, 1))
      groups.append(member);
    groups.close_row();
  }
  return groups;
}

}  // namespace pomshield
