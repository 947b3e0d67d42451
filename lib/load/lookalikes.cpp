#include "lib/load/lookalikes.hpp"

#include "lib/base/text/phrases.hpp"

namespace pomshield {

namespace {

bool offer_the_same(const Pomdp& pomdp, StateId first, StateId second) {
  const IdRange<ChoiceId> one = pomdp.choices(first);
  const IdRange<ChoiceId> other = pomdp.choices(second);
  bool is_same = one.size() == other.size();
  for (size_t i = 0; is_same && i < one.size(); ++i) is_same = pomdp.action(one[i]) == pomdp.action(other[i]);
  return is_same || offered_actions(pomdp, {&first, 1}) == offered_actions(pomdp, {&second, 1});
}

/// Two look-alikes among the states that count, whose actions differ.
template <class Counts>
std::optional<std::pair<StateId, StateId>> find_mismatch(const Pomdp& pomdp, const Counts& counts) {
  IdVector<ObservationId, StateId> first_states(pomdp.observation_count(), kNo<StateId>);
  for (const StateId state : pomdp.states_with_copies()) {
    if (!counts(state)) continue;
    StateId& first = first_states[pomdp.observation(state)];
    first = std::min(first, state);
    if (!offer_the_same(pomdp, first, state)) return std::pair(first, state);
  }
  return std::nullopt;
}

/// Where a run can be before it has reached a goal or an avoid state.
IdVector<StateId, bool> states_under_way(const Pomdp& pomdp, const IdVector<StateId, Role>& roles) {
  IdVector<StateId, bool> reached(pomdp.state_count());
  std::vector<StateId> pending;
  const auto reach = [&](StateId state) {
    if (roles[state] != Role::Ordinary || reached[state]) return;
    reached[state] = true;
    pending.push_back(state);
  };
  std::ranges::for_each(pomdp.initial_states(), reach);
  while (!pending.empty()) {
    const StateId state = pending.back();
    pending.pop_back();
    for (const ChoiceId choice : pomdp.choices(state)) std::ranges::for_each(pomdp.targets(choice), reach);
  }
  return reached;
}

}  // namespace

void warn_if_lookalikes_differ(const Model& model, const IdVector<StateId, Role>& roles,
                               const Monitor& monitor) {
  const Pomdp& pomdp = model.pomdp;
  // Most models pass this look, which is much quicker than a search.
  if (!find_mismatch(pomdp, [&](StateId state) { return roles[state] == Role::Ordinary; })) return;
  const IdVector<StateId, bool> under_way = states_under_way(pomdp, roles);
  const auto mismatch = find_mismatch(pomdp, [&](StateId state) { return under_way[state]; });
  if (!mismatch) return;
  const auto offer = [&](StateId state) {
    std::vector<std::string> names;
    for (const ActionId action : offered_actions(pomdp, {&state, 1})) names.push_back(model.describe(action));
    return model.describe(state) + " offers " + list_some(names);
  };
  monitor.warn(
      fmt::format("{}: warning: states that look alike{} offer different actions: {}, but {}. An action "
                  "is allowed only where every state that the agent may be in offers it",
                  model.vocabulary.file_name,
                  pomdp.observation(mismatch->first) == model.lost_reading ? " when a reading is lost" : "",
                  offer(mismatch->first), offer(mismatch->second)));
}

void warn_if_a_goal_is_hidden(const Model& model, const IdVector<StateId, Role>& roles,
                              const Monitor& monitor) {
  const Pomdp& pomdp = model.pomdp;
  IdVector<ObservationId, StateId> goals(pomdp.observation_count(), kNo<StateId>);
  for (const StateId state : pomdp.states_with_copies()) {
    if (roles[state] == Role::Goal)
      goals[pomdp.observation(state)] = std::min(goals[pomdp.observation(state)], state);
  }
  for (const StateId state : pomdp.states_with_copies()) {
    const StateId goal = goals[pomdp.observation(state)];
    if (roles[state] == Role::Goal || goal == kNo<StateId> || pomdp.observation(state) == model.lost_reading)
      continue;
    return monitor.warn(
        fmt::format("{}: warning: the goal {} looks like {}, which is no goal, so an agent cannot always "
                    "tell that it has "
                    "arrived. The guarantee ends at the goal: a run has to stop there, seen or not",
                    model.vocabulary.file_name, model.describe(goal), model.describe(state)));
  }
  if (model.lost_reading != kNo<ObservationId> && goals[model.lost_reading] != kNo<StateId>)
    monitor.warn(
        "note: the reading at the goal may be lost too. The guarantee ends at the goal, so a robot has to "
        "stop there, seen or not");
}

}  // namespace pomshield
