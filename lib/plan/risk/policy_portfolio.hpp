#pragma once

#include "lib/certify/risk_ledger.hpp"
#include "lib/plan/guided/guide.hpp"
#include "lib/plan/options.hpp"

namespace pomshield {

/// A controller with two values for each pair.
struct RatedController {
  /// The same nodes with their returns. Empty where some run is left without a plan.
  std::span<const ControllerNode> returns() const {
    return estimated_returns.empty() && certified_returns ? certified_returns->nodes() : estimated_returns;
  }
  double chance_at_start() const { return chances.value(); }
  double return_at_start() const { return certified_returns ? certified_returns->value() : -HUGE_VAL; }

  CertifiedPolicy chances;
  std::optional<CertifiedPolicy> certified_returns;
  std::vector<ControllerNode> estimated_returns;  // They only guide.
  double of_giving_up =
      -HUGE_VAL;  // The return of any other state. It is finite where the returns are estimates.
  NodeIndex index;
};

/// The policies that agents under a risk choose among: the safest that was found, and the best for the
/// rewards at several prices of failure. Safe to share between threads.
class PolicyPortfolio {
 public:
  /// Throws if the risk is out of reach, or if that is undecided.
  PolicyPortfolio(const Instance& instance, const Solution& solution, const Objective& objective,
                  MaxRisk asked, std::optional<GivenPolicy> given, const PlanOptions& options,
                  Monitor& monitor);

  double risk() const { return risk_; }
  /// The first controller keeps within it.
  CertifiedValue certified_risk() const;
  double risk_to_spend() const { return RiskLedger::budget_for(risk_); }
  /// The task as it is lived: a run also ends, as if in a goal, once it has failed.
  const Instance& running() const { return *running_; }
  bool has_failed(StateId state) const {
    return running_->problem.is_goal(state) && !instance_.problem.is_goal(state);
  }
  const Instance& instance() const { return instance_; }
  const Objective& objective() const { return objective_; }
  /// That of the controllers' returns.
  const Payoff& rewards() const { return rewards_; }
  const BeliefMdp& belief_mdp() const { return *belief_mdp_; }
  std::span<const RatedController> controllers() const { return controllers_; }
  /// Of the controller with these chances. SIZE_MAX for none.
  size_t position_of(const CertifiedPolicy* chances) const {
    const auto found =
        std::ranges::find(controllers_, chances, [](const RatedController& rated) { return &rated.chances; });
    return found == controllers_.end() ? SIZE_MAX : static_cast<size_t>(found - controllers_.begin());
  }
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
  /// The same controller with its values under another payoff. Nothing unless those pass the kernel.
  std::optional<CertifiedPolicy> revalued(const CertifiedPolicy& policy, const Task& task,
                                          const Payoff& payoff) const;
  /// `price` is that of the rewards which it was found for, if any.
  const RatedController& add(CertifiedPolicy chances, std::optional<double> price);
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
