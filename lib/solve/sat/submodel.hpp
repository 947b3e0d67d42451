#pragma once

#include <span>

#include "lib/solve/problem.hpp"

namespace pomshield::sat {

enum class LocalState : uint32_t {};
enum class LocalChoice : uint32_t {};
enum class LocalObservation : uint32_t {};
/// An action at an observation.
enum class LocalAction : uint32_t {};

/// The part of a problem that one fixpoint works on: the safe choices of the *inner* states, and the
/// *outlets* that they can step to. Goals are left out. States are numbered by observation, so a set of
/// look-alike states is a small bitset.
struct Submodel {
  struct State {
    StateId global;
    LocalObservation observation;
    bool is_outlet;
  };
  struct Observation {
    ObservationId global;
    IdRange<LocalState> states;
    IdRange<LocalAction> actions;
    uint32_t inner_count;
  };
  struct Action {
    LocalObservation observation;
    ActionId action;
    IdRange<LocalChoice> choices;  // Of the states in which the action is safe.
  };
  struct Choice {
    LocalState state;
    LocalAction local_action;
    bool is_progress;  // It may reach a goal, or the aim is only to stay safe.
  };

  /// `scope` may hold any states; the safe ones that are no goals become the inner states.
  Submodel(const Problem& problem, std::span<const StateId> scope);

  LocalObservation observation_of(LocalState state) const { return states[state].observation; }
  /// The state's position within its observation.
  uint32_t bit_of(LocalState state) const {
    return raw(state) - observations[observation_of(state)].states.first;
  }
  /// A measure of the work that one pass over the submodel takes.
  size_t size() const { return states.size() + successors.item_count(); }

  IdVector<LocalState, State> states;
  IdVector<LocalObservation, Observation> observations;  // In the order of their global ids.
  IdVector<LocalAction, Action> actions;
  IdVector<LocalChoice, Choice> choices;
  Rows<LocalChoice, LocalState> successors;
  Rows<LocalState, LocalChoice> predecessors;
};

}  // namespace pomshield::sat
