#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "lib/plan/agent.hpp"

namespace pomshield {

/// An agent in somebody else's world, spoken to in the model's names. A request that is bad or impossible
/// throws an Error and changes nothing.
class Session {
 public:
  /// Each observable's value. A bool is 0 or 1.
  using Observation = std::map<std::string, double>;

  Session(const Planner& planner, uint64_t seed);

  Verdict verdict() { return agent_.verdict(); }
  std::vector<std::string> allowed();
  size_t support_size() const { return agent_.belief().support().size(); }
  /// Only a run that has reached the goal explains what was observed.
  bool done() const { return support_size() == 0; }
  /// Such a run is one explanation. If it is the true one, the next action has no guarantee.
  bool may_be_done() const { return !arrived_.empty(); }
  /// The run went on after the goal, since nothing else explains the last step.
  bool is_past_goal() const { return is_past_goal_; }
  /// The starts look different, and `reset` was not told which was seen.
  bool needs_observation() const { return !look_alike(model_.pomdp, agent_.belief().support()); }

  const std::string& plan();
  /// Tracks what happened, even if the action was blocked.
  void step(const std::string& action, const Observation& observation);
  void reset(const std::optional<Observation>& observation);

 private:
  ObservationId identify(const Observation& observation) const;
  /// Returns the starts that are no goals. Without an observation, all of them.
  Support take_starts(std::optional<ObservationId> seen);
  /// Where the action may take the states, given what was seen.
  std::vector<StateId> targets_of(std::span<const StateId> states, ActionId action, ObservationId seen) const;

  const Model& model_;
  const Problem& problem_;
  const Monitor& monitor_;
  Agent agent_;
  std::vector<StateId> arrived_;  // Where the world may be if it has been in a goal.
  bool is_past_goal_ = false;
};

}  // namespace pomshield
