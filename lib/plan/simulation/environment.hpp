#pragma once

#include "lib/plan/agent/agent.hpp"

namespace pomshield {

/// A simulated world in which somebody else picks the actions. It executes only those that are allowed.
class Environment {
 public:
  struct Step {
    ActionId executed;  // kNo if the run was over.
    double reward;
  };

  explicit Environment(const Planner& planner);

  /// The run depends only on the seed and the actions.
  void reset(uint64_t seed);
  /// A blocked action is replaced by an allowed one, each equally likely, which in the end reaches the goal.
  Step step(ActionId action);

  StateId state() const { return state_; }
  const Belief& belief() const { return agent_.belief(); }
  std::vector<std::string> missions_left() const;
  /// Empty once the run is over.
  std::span<const ActionId> allowed() { return has_ended_ ? std::span<const ActionId>() : agent_.allowed(); }

 private:
  const Planner& planner_;
  Agent agent_;
  Random random_{0};
  StateId state_{};
  bool has_ended_ = false;
};

}  // namespace pomshield
