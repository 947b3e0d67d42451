#pragma once

#include "lib/plan/belief.hpp"
#include "lib/plan/guide.hpp"
#include "lib/plan/options.hpp"

namespace pomshield {

/// A checked controller with two values for each pair.
struct RatedController {
  ValuedController chances;
  /// The same nodes with their expected returns. Empty where some run is left without a plan.
  std::vector<ControllerNode> returns;
  double of_giving_up =
      -HUGE_VAL;  // The return of any other state. It is finite where the returns are estimates.
  NodeIndex index;
  double chance_at_start = 0;
  double return_at_start = -HUGE_VAL;
};

/// The policies that agents under a risk choose among: the safest that was found, and the best for the
/// rewards at several prices of failure. Safe to share between threads.
class PolicyPortfolio {
 public:
  /// Throws if the risk is out of reach, or if that is undecided.
  PolicyPortfolio(const Instance& instance, const Solution& solution, const Objective& objective,
                  MaxRisk asked, std::optional<GivenPolicy> given, const PlanOptions& options,
                  Monitor& monitor);

  /// 0.19 and 0.1 + 0.9 * 0.1 differ in their last bits, which is no reason to refuse. This is granted once
  /// for an episode, and never for a step.
  static constexpr double kSameRisk = 1 + 1e-12;

  double risk() const { return risk_; }
  double risk_to_spend() const { return std::min(1.0, kSameRisk * risk_); }
  /// The task as it is lived: a run also ends, as if in a goal, once it has failed.
  const Instance& running() const { return *running_; }
  bool has_failed(StateId state) const {
    return running_->problem.is_goal(state) && !instance_.problem.is_goal(state);
  }
  const Instance& instance() const { return instance_; }
  const Objective& objective() const { return objective_; }
  /// Of a step, in the terms of the controllers' returns.
  double reward(ChoiceId choice) const { return rewards_.rewards[choice]; }
  const BeliefMdp& belief_mdp() const { return *belief_mdp_; }
  std::span<const RatedController> controllers() const { return controllers_; }
  /// Whether agents are to be as safe as they can, and not to spend what they gain.
  bool seeks_safety() const { return seeks_safety_; }
  /// Whether it is one controller, which agents keep to.
  bool is_followed() const { return is_followed_; }
  /// The risk that they may spend even then.
  double precision() const { return precision_; }
  /// What a failure is taken to cost on top of the rewards. It is 0 where a return is promised.
  double price_of_risk() const { return price_of_risk_; }
  /// False if the returns are estimates.
  bool keeps_returns() const { return keeps_returns_; }

 private:
  FoundPolicy find_safest(const Solution& solution, MaxRisk asked, std::optional<GivenPolicy> file,
                          PolicyOptions options);
  /// A run that never ends has none, unless they are discounted.
  bool has_returns() const {
    return !instance_.problem.recurs() && (rewards_.must_end() || rewards_.discount < 1);
  }
  /// Leaves the one that earns most within the risk.
  void keep_one_controller();

  /// The rewards of the running task, where a failure costs `price` on top.
  Quantity priced(double price) const;
  /// Without a price, its values are checked chances already. Null unless it passes the checker.
  const RatedController* add(ValuedController controller, std::optional<double> price);
  void add_priced_policies(const Solution& solution, PolicyOptions options);
  /// Where no certified return is within the risk, agents steer by estimates. Returns that of the start.
  double estimate_returns(RatedController& safest);
  /// The safest policy can take for ever, and those at a price be out of reach. `expected` is their return.
  void replace_dawdling_policies(double expected, const Solution& solution, PolicyOptions options);
  void index_by_returns(RatedController& rated, double price) const;

  const Instance& instance_;
  const Objective& objective_;
  Monitor& monitor_;
  Quantity chance_;
  std::unique_ptr<BeliefMdp> belief_mdp_;
  std::unique_ptr<Instance> running_;
  Payoff rewards_;
  double risk_ = 0;
  std::vector<RatedController> controllers_;
  bool keeps_returns_ = true;
  bool seeks_safety_;
  bool is_followed_;
  double precision_;
  double price_of_risk_ = 0;
};

}  // namespace pomshield
