#pragma once

#include "lib/base/containers/hash_map.hpp"
#include "lib/model/model.hpp"
#include "lib/model/row_sharer.hpp"

namespace pomshield {

/// Builds a model whose states and choices stand for those of another, and have their variables, labels and
/// rewards.
class DerivedModel {
 public:
  /// `from` must outlive it.
  DerivedModel(const Model& from, std::shared_ptr<const Vocabulary> vocabulary)
      : from_(from), model_(std::move(vocabulary), from.expressions), sharer_(model_.pomdp) {}

  Model& model() { return model_; }
  /// In order. `state` stands for `origin`, which is an initial state.
  void add_initial(StateId state, StateId origin);

  void add_transition(StateId target, double probability) {
    model_.pomdp.add_transition(target, probability);
  }
  /// A choice for kNo earns nothing.
  void close_choice(ActionId action, ChoiceId origin);
  void close_state(ObservationId observation, StateId origin);
  /// Of the last state.
  void add_copy(ObservationId observation, StateId origin) {
    model_.pomdp.add_copy(observation);
    state_origins_.push_back(origin);
  }
  /// A state in which nothing more happens.
  void add_end(ObservationId observation, StateId origin);
  /// The shortcut for twins. States with the same `kind` whose origins share their rows must have the same
  /// rows themselves. False if this is the first of them, which then has to be added in full.
  bool add_like_earlier(uint32_t kind, ObservationId observation, StateId origin);

  Model finish() &&;

 private:
  const Model& from_;
  Model model_;
  RowSharer sharer_;
  std::vector<StateId> state_origins_;
  std::vector<ChoiceId> choice_origins_;
  HashMap<uint64_t, StateId> earlier_;
};

/// The same states and choices, but runs start in these, which are in order.
Model started_at(const Model& model, std::span<const StateId> states, std::span<const double> weights,
                 const Monitor& monitor);

}  // namespace pomshield
