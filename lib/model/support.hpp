// A support is the set of non-goal states that the agent may be in. Its states share an observation.
#pragma once

#include <span>
#include <vector>

#include "lib/model/pomdp.hpp"
#include "lib/model/twins.hpp"

namespace pomshield {

enum class MissionState : uint32_t;

enum class Role : uint8_t { Ordinary, Goal, Avoid };

/// Never to enter an avoid state is asked in both cases.
enum class Aim : uint8_t {
  Reach,  // And to reach a goal with probability 1.
  Stay,   // And no more. A goal, if there is one, still ends the run.
};

/// A POMDP with its specification: all that solving and checking need.
struct Task {
  const Pomdp& pomdp;
  const IdVector<StateId, Role>& roles;
  const Twins& twins;
  Aim aim = Aim::Reach;
  /// Under a mission that never ends: the goal that stands for accepting again and again. See `with_sink`.
  StateId sink = kNo<StateId>;
  /// How far a mission has got in each state, or null. It only guides.
  const IdVector<StateId, MissionState>* progress = nullptr;
  /// Under `F G φ`: the states of φ, among which a run has to stay from some time on. Else null.
  const IdVector<StateId, bool>* lasting = nullptr;

  bool persists() const { return lasting != nullptr; }
  bool may_persist_in(StateId state) const { return persists() && (*lasting)[state]; }
  bool recurs() const { return sink != kNo<StateId>; }
  bool is_accepting(StateId state) const {
    return recurs() && pomdp.targets(pomdp.choices(state)[0]).back() == sink;
  }

  /// Accepting steps in a row count once.
  bool ends_a_round(StateId from, StateId to) const {
    return !is_goal(to) && is_accepting(to) && !is_accepting(from);
  }

  StateId original(StateId state) const { return twins.original(state); }
  bool is_goal(StateId state) const { return roles[state] == Role::Goal; }
  bool is_avoid(StateId state) const { return roles[state] == Role::Avoid; }
};

/// Sorted, without repeats.
using Support = std::vector<StateId>;
using SupportView = std::span<const StateId>;

/// The position of a state in a support, or of the next larger if it is absent.
inline size_t position_in(SupportView support, StateId state) {
  if (support.empty()) return 0;
  // Without a branch that could be mispredicted: this is the checker's inner loop.
  size_t first = 0;
  for (size_t left = support.size(); left > 1; left -= left / 2)
    first += support[first + left / 2 - 1] < state ? left / 2 : 0;
  return first + (support[first] < state ? 1 : 0);
}

inline bool look_alike(const Pomdp& pomdp, std::span<const StateId> states) {
  return std::ranges::all_of(
      states, [&](StateId state) { return pomdp.observation(state) == pomdp.observation(states[0]); });
}

/// Sorted, without repeats.
Support originals_of(const Task& task, SupportView states);

/// Sorts the non-goal states among `states` into supports, in order of observation.
std::vector<Support> split_by_observation(const Task& task, std::span<const StateId> states);

inline std::vector<Support> initial_supports(const Task& task) {
  return split_by_observation(task, task.pomdp.initial_states());
}

/// The non-goal initial states with this observation.
Support initial_support(const Task& task, ObservationId observation);

/// Where the action can lead from the states that offer it.
std::vector<Support> successor_supports(const Task& task, SupportView support, ActionId action);

/// The actions that every state of the support offers, ascending.
std::vector<ActionId> common_actions(const Pomdp& pomdp, SupportView support);

/// The actions that some state of the support offers, ascending.
std::vector<ActionId> offered_actions(const Pomdp& pomdp, SupportView support);

}  // namespace pomshield
