// Which states a task reaches and avoids: from the options, the property and the model's labels, in that
// order.
#pragma once

#include "lib/load/specify.hpp"

namespace pomshield {

struct StateSet {
  std::string text;
  IdVector<StateId, bool> holds;
};

struct ReachAvoid {
  /// A state in both is a goal.
  IdVector<StateId, Role> roles() const;

  StateSet reach;
  StateSet avoid;
  Aim aim = Aim::Reach;
  bool amends_property = false;
  std::string added_avoid = "false";  // As in `Specification`.
  std::vector<std::string>
      notes;  // Of what was given and does not count, or counts though it was not repeated.
};

/// `property` is null where there is none.
ReachAvoid sets_for(const Model& model, const SpecificationRequest& request, const prism::Property* property);
/// By the usual labels alone. A set without one is empty.
ReachAvoid labelled_sets(const Model& model);

bool states_an_avoid_set(const prism::Property& property);

/// Whether the property states both halves of the task.
bool is_whole(const prism::Property* property);

}  // namespace pomshield
