#pragma once

#include "lib/base/runtime/budget.hpp"
#include "lib/model/specification.hpp"
#include "lib/solve/problem.hpp"

namespace pomshield {

/// A model with its specification, analysed and ready for solving and planning.
struct Instance {
  Instance(const Model& built, Specification specified, const Monitor& monitor);
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;

  /// For a task that recurs: the same graph, on which the least cost until the sink is that of a few rounds.
  /// Its regions are this one's, but its chances are not.
  std::unique_ptr<Instance> for_a_few_rounds(const Monitor& monitor) const;
  /// The task as it is lived where it can fail: a run also ends, as if in a goal, wherever it does not go on.
  std::unique_ptr<Instance> until_it_fails(const std::function<bool(StateId)>& goes_on,
                                           const Monitor& monitor) const;

  /// The same states and task, for runs that start in these.
  std::unique_ptr<Instance> started_at(SupportView states, std::span<const double> weights,
                                       const Monitor& monitor) const;
  const IdVector<StateId, Role>& written_roles() const {
    return specification.mission ? specification.written_roles : specification.roles;
  }

  Stopwatch since_start;
  const Model& written;
  Specification specification;
  std::unique_ptr<Model> derived;  // Under a mission or a step bound.
  const Model& model;              // The one that is solved.
  Twins twins;
  Problem problem;
  double seconds_analysis = since_start.seconds();

 private:
  using Derive = std::function<std::unique_ptr<Model>(Specification&)>;
  Instance(const Model& built, Specification specified, const Derive& derive, const Monitor& monitor);
};

}  // namespace pomshield
