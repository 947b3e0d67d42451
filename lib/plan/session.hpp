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
  /// Each observable's value. A bool is 0 or 1, and a name is its position in the file.
  using Observation = std::map<std::string, double>;

  Session(const Planner& planner, uint64_t seed);

  Verdict verdict() { return support_size() == 0 && may_have_failed() ? Verdict::Losing : agent_.verdict(); }
  std::vector<std::string> allowed();
  const Belief& belief() const { return agent_.belief(); }
  size_t support_size() const { return agent_.belief().support().size(); }
  /// Only a run that has reached the goal explains what was observed.
  bool done() const { return support_size() == 0 && !may_have_failed(); }
  /// Such a run is one explanation. If it is the true one, the next action has no guarantee.
  bool may_be_done() const { return !arrived_.empty(); }
  /// Under a risk: a run that has failed is one explanation. The support leaves such runs out.
  bool may_have_failed() const { return !failed_.empty(); }
  /// Each that is possible. Empty without a mission or a step bound.
  std::vector<std::string> missions_left() const;
  double risk_left() const { return agent_.risk_left(); }
  /// The run went on after the goal, since nothing else explains the last step.
  bool is_past_goal() const { return is_past_goal_; }
  /// The starts look different, and `reset` was not told which was seen.
  bool needs_observation() const { return !look_alike(model_.pomdp, agent_.belief().support()); }
  /// With its state before a reset, the calls since can be played again.
  Random& random() { return agent_.random(); }

  const std::string& plan();
  /// Tracks what happened, even if the action was blocked.
  void step(const std::string& action, const Observation& observation);
  void reset(const std::optional<Observation>& observation);
  /// Of fields of a request that mean nothing. Only the first call warns.
  void warn_of_ignored(const std::vector<std::string>& fields);

 private:
  ObservationId identify(const Observation& observation, bool is_start) const;
  /// Returns the starts that are no goals. Without an observation, all of them.
  Support take_starts(std::optional<ObservationId> seen);
  void require_running() const;
  const Model& model_;
  const Model& written_;
  const Problem& problem_;
  const Problem& running_;
  const Monitor& monitor_;
  Agent agent_;
  std::vector<StateId> arrived_;  // Where the world may be, in the written model, if it has been in a goal.
  std::vector<StateId> failed_;   // The same for a failure that the risk accepts.
  bool is_past_goal_ = false;
  bool has_warned_of_ignored_ = false;
};

}  // namespace pomshield
