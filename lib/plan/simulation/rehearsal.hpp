#pragma once

#include "lib/plan/session/session.hpp"
#include "lib/plan/simulation/episodes.hpp"

namespace pomshield {

/// Episodes in a world that is another model than the one which the agent believes. Nothing is promised
/// there.
class Rehearsal {
 public:
  /// Both must outlive it. Throws unless they have the same actions and observables.
  Rehearsal(const Planner& planner, const Instance& world);

  const Instance& world() const { return world_; }
  /// After an impossible observation the agent relocates to whatever looks like it, or else takes the reading
  /// as missed.
  Episode run_episode(const RunOptions& options, uint64_t index) const;

 private:
  /// In the agent's terms.
  Session::Observation reading_in(StateId state) const;
  /// False if it has no belief left.
  bool tell(Session& session, ActionId action, StateId state, Episode& episode) const;

  const Planner& planner_;
  const Instance& world_;
  Objective objective_;
};

}  // namespace pomshield
