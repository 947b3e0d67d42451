#pragma once

#include "lib/policy/belief_mdp.hpp"
#include "lib/policy/improve/motion_sensor_model.hpp"
#include "lib/policy/quantity.hpp"

namespace pomshield {

/// A task whose runs may fail. A run ends in a goal, in an avoid state, where the goal is out of reach even
/// if the state is seen, or where a controller gives up. Its return is what it has earned until then.
class TaskUnderRisk {
 public:
  /// The instance and the objective must outlive it.
  TaskUnderRisk(const Instance& instance, const Objective& objective, const std::optional<CacheFolder>& cache,
                const Monitor& monitor);
  TaskUnderRisk(const TaskUnderRisk&) = delete;
  TaskUnderRisk& operator=(const TaskUnderRisk&) = delete;

  const Instance& instance() const { return instance_; }
  const Objective& objective() const { return objective_; }
  const Quantity& chance() const { return chance_; }
  /// That of the chance.
  const BeliefMdp& belief_mdp() const { return *belief_mdp_; }
  /// The same for large controllers. It is made on first use, by one thread.
  const MotionSensorModel& motions() const;
  /// The same states, where each failure is a goal.
  const Instance& running() const { return *running_; }
  bool has_failed(StateId state) const {
    return running_->problem.is_goal(state) && !instance_.problem.is_goal(state);
  }

  /// Whether a reading leaves most states possible, so that only local nodes can be certified.
  bool is_like_a_floor() const;

  /// A run that never ends has none, unless they are discounted.
  bool has_returns() const {
    return !instance_.problem.recurs() && (returns_.payoff.must_end() || returns_.payoff.discount < 1);
  }
  /// On the running task, and in the user's terms.
  const Quantity& returns() const { return returns_; }
  /// The same payoff for a certificate that gives up where runs are rare. The controller goes on there, and
  /// so pays more. So this charges for it, and nothing is gained by giving up.
  const Payoff& charged() const { return charged_; }
  /// What failing takes from a run's return.
  double loss_of_failing() const { return *objective_.resolved().avoid_cost - returns_.payoff.of_failing; }
  /// About what a run costs that goes straight to the goal.
  double straight_run() const { return straight_run_; }
  /// What a step earns where a failure costs `price` on top.
  Approximation priced(ChoiceId choice, double price) const;

 private:
  const Instance& instance_;
  const Objective& objective_;
  const Monitor& monitor_;
  Quantity chance_;
  std::unique_ptr<BeliefMdp> belief_mdp_;
  std::unique_ptr<Instance> running_;
  Quantity returns_;
  Payoff charged_;
  double straight_run_ = 0;
  mutable std::optional<MotionSensorModel> motions_;
};

}  // namespace pomshield
