// A shield and a policy for a task and a start other than those that an agent began with.
#pragma once

#include "lib/load/specify.hpp"
#include "lib/plan/planner.hpp"

namespace pomshield {

/// What is left out stays as it is.
struct TaskChangeRequest {
  std::optional<std::string> reach;
  std::optional<std::string> avoid;
  std::optional<std::string> property;
};

/// All that a new plan depends on, besides the options.
struct Restart {
  void save(BinaryWriter& out, const SpecificationRequest& first) const;
  static Restart restore(BinaryReader& in, const Model& written, const SpecificationRequest& first);

  SpecificationRequest task;
  Belief start;  // Over the written model.
  Resumption resumption;
};

/// `present` is what `task` has been resolved to. Throws for a change that makes no sense.
SpecificationRequest changed(SpecificationRequest task, const Specification& present,
                             const TaskChangeRequest& change, const Limits& limits);

/// What the first plan was made from.
struct Replanning {
  SpecificationRequest task;
  SolveOptions solving;
  Monitor& monitor;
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
