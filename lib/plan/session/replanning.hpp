// A shield and a policy for a task and a start other than those that an agent began with.
#pragma once

#include "lib/load/task_layers.hpp"
#include "lib/plan/planner.hpp"
#include "lib/plan/session/extended_model.hpp"
#include "lib/store/binary_format.hpp"

namespace pomshield {

/// What the first plan was made from.
struct Replanning {
  SpecificationRequest task;
  SolveOptions solving;
  Monitor& monitor;
  BuildFromRoots build;
};

/// All that a new plan depends on, besides the options.
struct Restart {
  void save(BinaryWriter& out, const SpecificationRequest& first) const;
  static Restart restore(BinaryReader& in, const Model& first_model, const Replanning& how);

  const Model& written(const Model& first_model) const { return extended ? extended->model : first_model; }

  SpecificationRequest task;
  Belief start;  // Over the written model.
  Resumption resumption;
  std::shared_ptr<const ExtendedModel> extended;  // Null while the first model will do.
};

struct Replanned {
  /// A start that is not winning, or not within the risk, is no error.
  Replanned(const Planner& first, const Replanning& how, Restart from);

  Restart restart;
  Model model;
  Instance instance;
  Solution solution;
  Planner planner;
};

}  // namespace pomshield
