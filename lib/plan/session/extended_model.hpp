// A model holds what its start can reach. A robot that is carried may land elsewhere, so for it the model is
// built again from those states too.
#pragma once

#include "lib/load/expressions.hpp"
#include "lib/model/mission/automaton.hpp"

namespace pomshield {

/// Builds the agent's model, with these as roots beside its initial states.
using BuildFromRoots = std::function<Model(std::span<const Valuation> roots)>;

/// Finds a model's originals by their values.
class StateIndex {
 public:
  /// The model must outlive it.
  explicit StateIndex(const Model& model);

  /// kNo if the model lacks it.
  StateId find(const Valuation& values) const;
  /// The state of a model with the same variables.
  StateId find(const Model& other, StateId state) const;

 private:
  const Model& model_;
  /// In a DRN file the first variable decides the others, and is all that a valuation has.
  bool is_by_number_;
  StateTable table_;
  std::vector<StateId> states_;  // By their number in the table.
};

struct ExtendedModel {
  ExtendedModel(std::vector<Valuation> own_roots, const BuildFromRoots& build)
      : roots(std::move(own_roots)), model(build(roots)) {}
  ExtendedModel(const ExtendedModel&) = delete;
  ExtendedModel& operator=(const ExtendedModel&) = delete;

  /// A state of a model that this one extends, with the same observation.
  StateId counterpart(const Model& smaller, StateId state) const;

  /// How far a mission has got, in the numbers of its automaton on this model. Throws where that cannot be
  /// told.
  MissionState counterpart(const Model& smaller, const Automaton& old_automaton, MissionState progress,
                           const Automaton& automaton) const;

  std::vector<Valuation> roots;
  Model model;
  StateIndex index{model};
};

}  // namespace pomshield
