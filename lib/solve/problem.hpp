#pragma once

#include <limits>
#include <vector>

#include "lib/base/runtime/monitor.hpp"
#include "lib/model/support.hpp"

namespace pomshield {

enum class Verdict : uint8_t { Unknown, Winning, Losing };

/// Losing as soon as one item is, and winning if all are.
template <class Items, class Decide>
Verdict all_winning(const Items& items, const Decide& decide) {
  Verdict result = Verdict::Winning;
  for (const auto& item : items) {
    const Verdict verdict = decide(item);
    if (verdict == Verdict::Losing) return verdict;
    if (verdict == Verdict::Unknown) result = verdict;
  }
  return result;
}

inline constexpr uint32_t kNoPath = std::numeric_limits<uint32_t>::max();

/// A task with what can be said about it by looking at states one at a time. A state is *safe* if an
/// agent that sees everything wins from it, and a choice is safe if it leads only to safe states.
/// Seeing less never helps, so whatever is not safe is losing.
class Problem : public Task {
 public:
  Problem(const Task& task, const Monitor& monitor);

  bool is_safe(StateId state) const { return distances_[state] != kNoPath; }
  bool is_safe(ChoiceId choice) const { return safe_choices_[choice] != 0; }
  /// The fewest steps to a goal by safe choices, with luck; kNoPath from a state that is not safe, and 0 from
  /// any other where the aim is to stay safe.
  uint32_t distance(StateId state) const { return distances_[state]; }

  /// The actions that are safe in every state of a non-empty support, ascending.
  std::vector<ActionId> safe_actions(SupportView support) const;
  bool is_safe(StateId state, ActionId action) const {
    const ChoiceId choice = pomdp.find_choice(state, action);
    return choice != kNo<ChoiceId> && is_safe(choice);
  }

 private:
  IdVector<StateId, uint32_t> distances_;
  IdVector<ChoiceId, uint8_t> safe_choices_;
};

/// The choices that lead into each state.
class Predecessors {
 public:
  struct Step {
    StateId state;
    ChoiceId choice;
  };

  /// Among originals. Leaves out the steps from goals, where a run ends.
  explicit Predecessors(const Task& task);

  std::span<const Step> operator[](StateId state) const { return steps_[state]; }

  /// The fewest steps to a goal using only choices for which `usable(step)` holds.
  template <class Usable>
  IdVector<StateId, uint32_t> distances(const Task& task, const Usable& usable) const {
    IdVector<StateId, uint32_t> result(task.pomdp.state_count(), kNoPath);
    std::vector<StateId> queue;
    for (const StateId state : task.pomdp.states_with_copies()) {
      if (!task.is_goal(state)) continue;
      result[state] = 0;
      queue.push_back(state);
    }
    for (size_t next = 0; next < queue.size(); ++next) {
      for (const Step step : steps_[queue[next]]) {
        if (result[step.state] != kNoPath || !usable(step)) continue;
        result[step.state] = result[queue[next]] + 1;
        queue.push_back(step.state);
      }
    }
    for (const StateId state : task.pomdp.states_with_copies())
      result[state] = result[task.pomdp.original(state)];
    return result;
  }

 private:
  Rows<StateId, Step> steps_;
};

}  // namespace pomshield
