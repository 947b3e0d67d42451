#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lib/model/model.hpp"
#include "lib/model/support.hpp"

namespace pomshield {

struct RewardOptions {
  std::vector<std::string> rewards;
  std::vector<std::string> costs;
  double goal_reward = 1000;
  std::optional<double> step_cost;
  double avoid_cost = 5;

  double resolved_step_cost() const { return step_cost.value_or(costs.empty() ? 1 : 0); }
};

/// Throws for a reward structure that the model lacks. For failing before the solving starts.
void check_reward_names(const Model& model, const RewardOptions& options);

/// What a step earns: the chosen reward structures, less costs, plus what its target is worth.
class Objective {
 public:
  /// Throws for an unknown reward structure.
  Objective(const Model& model, const Task& task, const RewardOptions& options);

  /// Before the target counts.
  double of_leaving(StateId state, ChoiceId choice) const;
  double of_entering(StateId target) const {
    return task_.is_goal(target) ? goal_reward_ : task_.is_avoid(target) ? -avoid_cost_ : 0;
  }
  /// The expectation of both.
  double expected(StateId state, ChoiceId choice) const;

  /// The typical size of `of_leaving` where it is not 0, or 0 if it always is.
  double typical_step() const { return typical_step_; }
  /// The most that one step can win or lose.
  double range() const { return range_; }
  /// Whether each step short of the goal costs something, so that a good plan is in a hurry.
  bool every_step_costs() const { return every_step_costs_; }

 private:
  const Model& model_;
  Task task_;
  double goal_reward_;
  double step_cost_;
  double avoid_cost_;
  std::vector<std::pair<size_t, double>> weights_;  // Of reward structures, by position.
  double typical_step_ = 0;
  double range_ = 0;
  bool every_step_costs_ = true;
};

}  // namespace pomshield
