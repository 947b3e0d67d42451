#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lib/certify/payoff.hpp"
#include "lib/solve/solver.hpp"

namespace pomshield {

/// What is absent takes a default, which is 0 where a property names a reward structure.
struct RewardOptions {
  std::vector<std::string> rewards;
  std::vector<std::string> costs;
  std::optional<double> goal_reward;
  std::optional<double> step_cost;
  std::optional<double> avoid_cost;
  std::optional<double> discount;  // Only for a task without a goal.

  bool is_given() const {
    return !rewards.empty() || !costs.empty() || goal_reward || step_cost || avoid_cost;
  }
};

/// Throws for a reward structure that the model lacks. For failing before the solving starts.
void check_reward_names(const Model& model, const RewardOptions& options);

/// What the rewards are for.
enum class RewardUse : uint8_t {
  None,      // A chance is asked for.
  SureRuns,  // No run, real or simulated, enters an avoid state.
  AnyRuns,
};

/// Warns of each option that can have no effect.
void warn_of_idle_rewards(const Instance& instance, const RewardOptions& options, RewardUse use,
                          const Monitor& monitor);

/// What a step earns: the chosen reward structures, less costs, plus what its target is worth.
class Objective {
 public:
  /// Throws for an unknown reward structure.
  Objective(const Instance& instance, const RewardOptions& options);

  /// With nothing absent, and with the property's structure.
  const RewardOptions& resolved() const { return resolved_; }
  /// What every goal earns. Under a horizon that is nothing, since running out of steps is one.
  double goal_reward() const { return has_horizon() ? 0 : *resolved_.goal_reward; }

  /// Before the target counts.
  double of_leaving(StateId state, ChoiceId choice) const { return sum_of_leaving(state, choice).value; }
  double of_entering(StateId target) const {
    return task_.is_goal(target) ? of_arriving(target) : task_.is_avoid(target) ? -*resolved_.avoid_cost : 0;
  }
  /// The expectation of both.
  double expected(StateId state, ChoiceId choice) const;

  /// The typical size of `of_leaving` where it is not 0, or 0 if it always is.
  double typical_step() const { return typical_step_; }
  /// The most that one step can win or lose.
  double range() const { return range_; }

  /// Of the return that is promised: 1 where there is a goal to reach.
  double discount() const { return *resolved_.discount; }

  /// For policies that are sure to succeed. Where that means reaching the goal, they all get its reward once,
  /// so it is left out.
  Payoff payoff() const;
  /// What that leaves out of the expected return.
  Approximation beyond_payoff() const;

 private:
  void measure_steps();
  Approximation sum_of_leaving(StateId state, ChoiceId choice) const;

  bool has_horizon() const {
    return specification_.asked_aim == Aim::Stay && question_.steps && question_.structure;
  }
  /// Of the step from a state. Under a horizon the step is part of the state, and so is its discount.
  double weight_after(uint32_t steps) const { return std::pow(question_.discount.value_or(1), steps); }
  double of_arriving(StateId goal) const;
  /// That of the goal which the choice leads to, on average.
  Approximation final_state_reward(ChoiceId choice, size_t structure, double weight) const;

  const Model& model_;
  const Specification& specification_;
  const Question& question_;
  Task task_;
  RewardOptions resolved_;
  std::vector<std::pair<size_t, double>> weights_;  // Of reward structures, by position.
  double typical_step_ = 0;
  double range_ = 0;
  /// Where the task recurs: what makes every step a loss to the plan, so that no loop is worth putting a
  /// round off for.
  double price_of_a_step_ = 0;
};

}  // namespace pomshield
