// A model as Python numbers it. One from arrays has the caller's numbers. One from a file has its reachable
// states in the order of building, and only the actions that are used.
#pragma once

#include "apps/python/native/source.hpp"
#include "apps/python/native/worker.hpp"

namespace pomshield::python {

class Numbering {
 public:
  /// For a product, `written` gives the actions.
  Numbering(const Model& model, const std::optional<ArrayTerms>& arrays, const Model* written = nullptr);

  size_t state_count() const { return state_count_; }
  size_t observation_count() const { return observation_count_; }
  /// Takes a plain observation.
  uint32_t of(ObservationId observation) const { return observations_[observation]; }
  uint32_t of(StateId state) const { return states_[state]; }
  uint32_t of(ActionId action) const { return action_numbers_[action]; }
  std::span<const ActionId> actions() const { return actions_; }

  /// A double for each state.
  py::bytearray dense(const Belief& belief) const;

 private:
  void follow_file(const Model& model);
  void follow_caller(const Model& model, const ArrayTerms& arrays);

  size_t state_count_ = 0;
  size_t observation_count_ = 0;
  IdVector<ObservationId, uint32_t> observations_;
  IdVector<StateId, uint32_t> states_;
  std::vector<ActionId> actions_;
  IdVector<ActionId, uint32_t> action_numbers_;
};

/// The columns of `pomshield.Arrays`, as bytes, and the names as JSON. A model from arrays must start in
/// every state, so that none is missing and they are built in order.
py::dict columns_of(const Model& model, const Numbering& numbering);

}  // namespace pomshield::python
