// In: the states and rows that a builder has found. Out: a sparse POMDP (Kaelbling, Littman and Cassandra,
// 1998) with its names, labels and rewards, which is all that the engines read.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "lib/base/containers/interner.hpp"
#include "lib/base/math/hash.hpp"
#include "lib/base/runtime/monitor.hpp"
#include "lib/base/text/source.hpp"
#include "lib/model/mission/automaton.hpp"
#include "lib/model/rewards.hpp"
#include "lib/model/state_table.hpp"

namespace pomshield {

/// What it takes to read expressions about a model. Only the loader looks inside.
struct Expressions;

/// Two choices of one state that have the same action, and where they are written.
struct Clash {
  StateId state;
  ActionId action;
  Location first;
  Location second;
};

/// How the product with a mission relates to the model as it was written.
struct Product {
  bool exists() const { return automaton != nullptr; }
  bool has_clock() const { return !steps_made.empty(); }
  StateId origin(StateId state) const { return exists() ? origins[state] : state; }
  bool accepts(StateId state) const { return automaton->accepts(progress[state]); }
  bool is_decided(StateId state) const { return exists() && Automaton::is_decided(progress[state]); }

  bool is_late(StateId state) const { return exists() && progress[state] == Automaton::kLate; }

  /// The sum of the weights for each progress, in order.
  std::vector<std::pair<MissionState, double>> weigh_progress(std::span<const StateId> states,
                                                              std::span<const double> weights) const;

  std::shared_ptr<const Automaton> automaton;
  uint64_t horizon = 0;
  bool recurs = false;         // It has a sink.
  bool is_step_bound = false;  // The mission is no more than a reach set and an avoid set with one.
  IdVector<StateId, StateId> origins;
  IdVector<StateId, MissionState> progress;  // After the state's own letter.
  IdVector<StateId, uint32_t> steps_made;    // Up to the horizon. Empty where steps do not matter.
  IdVector<ObservationId, ObservationId> plain_observations;  // What each shows besides the steps.
};

/// A built POMDP together with what its states, actions and observations mean in the source.
struct Model {
  Model(std::shared_ptr<const Vocabulary> names, std::shared_ptr<const Expressions> reader)
      : shared_vocabulary(std::move(names)),
        vocabulary(*shared_vocabulary),
        expressions(std::move(reader)),
        layout(vocabulary.variables),
        rewards(vocabulary.rewards.size()) {}

  std::shared_ptr<const Vocabulary> shared_vocabulary;
  const Vocabulary& vocabulary;
  std::shared_ptr<const Expressions> expressions;
  StateLayout layout;
  std::vector<uint64_t> packed_states;
  Pomdp pomdp;
  Interner<ObservationId, double> observation_values;
  ObservationId lost_reading = kNo<ObservationId>;  // Among those, under --lose-readings.
  Rewards rewards;
  std::vector<IdVector<StateId, bool>> labels;  // In the vocabulary's order.
  std::vector<StateId> deadlocks;
  std::vector<Clash> clashes;
  /// Empty unless it is one.
  Product product;
  /// Of states, transitions, actions and observations: not of comments, layout or rewards.
  Fingerprint fingerprint;
  double seconds_build = 0;

  const uint64_t* packed(StateId state) const { return &packed_states[raw(state) * layout.words()]; }
  double value(StateId state, VariableId variable) const {
    return layout.field(variable).unpack(packed(state));
  }
  /// Its id in `observation_values`.
  ObservationId plain(ObservationId observation) const {
    return product.exists() ? product.plain_observations[observation] : observation;
  }
  const std::string& name(ActionId action) const { return vocabulary.actions[action]; }
  std::vector<std::string> names(std::span<const ActionId> actions) const;
  /// kNo if no action has this name.
  ActionId find_action(std::string_view name) const;

  /// "(x=1, done=false)"
  std::string describe(StateId state) const;
  std::string describe(ObservationId observation) const { return describe_plain(plain(observation)); }
  std::string describe_plain(ObservationId observation) const;
  /// "'east'", or words for the unlabelled action.
  std::string describe(ActionId action) const;
  /// What is left of the mission in these states of a product, each text once, the likeliest first.
  std::vector<std::string> missions_left(std::span<const StateId> states,
                                         std::span<const double> probabilities) const;
  /// The first few states and how many more there are.
  std::string describe(std::span<const StateId> states) const;
};

Fingerprint fingerprint_of(const Model& model);

}  // namespace pomshield
