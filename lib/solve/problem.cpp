#include "lib/solve/problem.hpp"

namespace pomshield {

Predecessors::Predecessors(const Task& task) {
  const Pomdp& pomdp = task.pomdp;
  steps_ = Rows<StateId, Step>::grouped(pomdp.state_count(), [&](const auto& emit) {
    for (const StateId state : pomdp.originals()) {
      if (task.is_goal(state)) continue;
      for (const ChoiceId choice : pomdp.choices(state)) {
        for (StateId last = state; const StateId seen : pomdp.targets(choice)) {
          const StateId target = pomdp.original(seen);
          if (target != state && target != std::exchange(last, target)) emit(target, Step{state, choice});
        }
      }
    }
  });
}

namespace {

/// The choices that can leave the state. To stay safe, staying put is as good.
uint32_t count_ways_out(const Task& task, StateId state) {
  const auto leaves = [&](StateId target) { return task.pomdp.original(target) != state; };
  uint32_t count = 0;
  for (const ChoiceId choice : task.pomdp.choices(state))
    count += task.aim == Aim::Stay || std::ranges::any_of(task.pomdp.targets(choice), leaves) ? 1 : 0;
  return count;
}

}  // namespace

// The usual almost-sure fixpoint: drop the states that cannot reach a goal, and the choices that risk
// them, until nothing changes. To stay safe, only the risks count.
Problem::Problem(const Task& task, const Monitor& monitor)
    : Task(task), safe_choices_(task.pomdp.choice_count(), 1) {
  const Predecessors predecessors(task);
  IdVector<StateId, uint32_t> ways_out(pomdp.state_count());  // Safe choices that can leave the state.
  IdVector<StateId, bool> dropped(pomdp.state_count());
  std::vector<StateId> pending;
  const auto drop = [&](StateId state) {
    dropped[state] = true;
    pending.push_back(state);
    for (const ChoiceId choice : pomdp.choices(state)) safe_choices_[choice] = 0;
  };
  for (const StateId state : pomdp.originals()) {
    ways_out[state] = count_ways_out(task, state);
    if (is_avoid(state)) drop(state);
  }
  do {
    monitor.poll();
    while (!pending.empty()) {
      const StateId lost = pending.back();
      pending.pop_back();
      for (const auto [state, choice] : predecessors[lost]) {
        if (std::exchange(safe_choices_[choice], 0) != 0 && --ways_out[state] == 0) drop(state);
      }
    }
    if (aim == Aim::Stay) {
      for (const StateId state : pomdp.states_with_copies())
        distances_.push_back(dropped[pomdp.original(state)] ? kNoPath : 0);
      return;
    }
    distances_ = predecessors.distances(task, [&](Predecessors::Step step) { return is_safe(step.choice); });
    for (const StateId state : pomdp.states_with_copies()) {
      if (!is_safe(state) && !dropped[state]) drop(state);
    }
  } while (!pending.empty());
}

std::vector<ActionId> Problem::safe_actions(SupportView support) const {
  std::vector<ActionId> actions;
  for (const ChoiceId choice : pomdp.choices(support.front())) {
    const ActionId action = pomdp.action(choice);
    if (std::ranges::all_of(support, [&](StateId state) { return is_safe(state, action); }))
      actions.push_back(action);
  }
  return actions;
}

}  // namespace pomshield
