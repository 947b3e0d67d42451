#include "lib/model/support.hpp"

namespace pomshield {

namespace {

/// For a good part of the model, where a pass over all states beats sorting.
std::vector<Support> split_many(const Task& task, std::span<const StateId> states) {
  IdVector<StateId, uint8_t> is_among(task.pomdp.state_count());
  for (const StateId state : states) is_among[state] = 1;
  IdVector<ObservationId, Support> supports(task.pomdp.observation_count());
  for (const StateId state : is_among.ids()) {
    if (is_among[state] != 0 && !task.is_goal(state))
      supports[task.pomdp.observation(state)].push_back(state);
  }
  std::erase_if(supports, [](const Support& support) { return support.empty(); });
  return supports;
}

}  // namespace

std::vector<Support> split_by_observation(const Task& task, std::span<const StateId> states) {
  // Sorting takes about thirty times as long for a state as that pass does.
  if (states.size() > 64 + task.pomdp.state_count() / 16 + task.pomdp.observation_count() / 4)
    return split_many(task, states);
  std::vector<uint64_t> keys;
  keys.reserve(states.size());
  for (const StateId state : states) {
    if (!task.is_goal(state)) keys.push_back(uint64_t{raw(task.pomdp.observation(state))} << 32 | raw(state));
  }
  std::ranges::sort(keys);
  std::vector<Support> supports;
  for (size_t i = 0; i < keys.size(); ++i) {
    if (i == 0 || keys[i] >> 32 != keys[i - 1] >> 32) supports.emplace_back();
    if (i == 0 || keys[i] != keys[i - 1]) supports.back().push_back(to_id<StateId>(keys[i] & UINT32_MAX));
  }
  return supports;
}

Support originals_of(const Task& task, SupportView states) {
  Support originals;
  for (const StateId state : states) originals.push_back(task.original(state));
  sort_without_repeats(originals);
  return originals;
}

Support initial_support(const Task& task, ObservationId observation) {
  Support support;
  for (const StateId state : task.pomdp.initial_states()) {
    if (task.pomdp.observation(state) == observation && !task.is_goal(state)) support.push_back(state);
  }
  return support;
}

std::vector<Support> successor_supports(const Task& task, SupportView support, ActionId action) {
  std::vector<StateId> targets;
  targets.reserve(2 * support.size());
  for (const StateId state : support) {
    const ChoiceId choice = task.pomdp.find_choice(state, action);
    if (choice == kNo<ChoiceId>) continue;
    for (const StateId target : task.pomdp.targets(choice)) targets.push_back(target);
  }
  return split_by_observation(task, targets);
}

std::vector<ActionId> common_actions(const Pomdp& pomdp, SupportView support) {
  std::vector<ActionId> actions = offered_actions(pomdp, support.first(std::min<size_t>(support.size(), 1)));
  for (const StateId state : support) {
    std::erase_if(actions,
                  [&](ActionId action) { return pomdp.find_choice(state, action) == kNo<ChoiceId>; });
  }
  return actions;
}

std::vector<ActionId> offered_actions(const Pomdp& pomdp, SupportView support) {
  std::vector<ActionId> actions;
  for (const StateId state : support) {
    for (const ChoiceId choice : pomdp.choices(state)) actions.push_back(pomdp.action(choice));
  }
  sort_without_repeats(actions);
  return actions;
}

}  // namespace pomshield
