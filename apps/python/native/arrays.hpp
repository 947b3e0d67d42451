// A model as Python numbers it: states as the file has them, and only the actions that are used.
#pragma once

#include "apps/python/native/worker.hpp"

namespace pomshield::python {

class Numbering {
 public:
  explicit Numbering(const Model& model);

  size_t state_count() const { return state_count_; }
  uint32_t of(StateId state) const { return states_[state]; }
  uint32_t of(ActionId action) const { return action_numbers_[action]; }
  std::span<const ActionId> actions() const { return actions_; }

  /// A double for each state.
  py::bytearray dense(const Belief& belief) const;

 private:
  size_t state_count_ = 0;
  IdVector<StateId, uint32_t> states_;
  std::vector<ActionId> actions_;
  IdVector<ActionId, uint32_t> action_numbers_;
};

/// The columns of `pomshield.Arrays`, as bytes, and the names as JSON.
py::dict columns_of(const Model& model);

}  // namespace pomshield::python
