#pragma once

#include "lib/plan/guided/guide.hpp"
#include "lib/plan/options.hpp"
#include "lib/policy/constrained/best_under_risk.hpp"

namespace pomshield {

/// A controller with its chances, and with its returns if it has any.
struct RatedController {
  /// The same nodes, or none.
  std::span<const ControllerNode> returns() const {
    return certified_returns ? certified_returns->nodes() : std::span<const ControllerNode>();
  }

  CertifiedPolicy chances;
  std::optional<CertifiedPolicy> certified_returns;
  /// The return of a state that a node does not hold. It is finite only where the certificate itself gives
  /// up.
  double of_giving_up = -HUGE_VAL;
  NodeIndex index;
};

/// The policies that agents under a risk choose among. They start from the first, which is the best that was
/// found within the risk. The others are safer ways to go on. Safe to share between threads.
class PolicyPortfolio {
 public:
  /// Throws if the risk is out of reach, or if that is undecided.
  PolicyPortfolio(const Instance& instance, const Solution& solution, const Objective& objective,
                  MaxRisk asked, std::optional<GivenPolicy> given, const PlanOptions& options,
                  Monitor& monitor);

  double risk() const { return risk_; }
  /// The first controller keeps within it.
  CertifiedValue certified_risk() const;
  /// The expected return of the first controller, where that is certified and agents can keep to it.
  const std::optional<CertifiedValue>& promise() const { return promise_; }
  double risk_to_spend() const { return RiskLedger::budget_for(risk_); }
  RiskCap cap() const { return cap_; }

  const Instance& running() const { return task_.running(); }
  const Instance& instance() const { return task_.instance(); }
  const Objective& objective() const { return task_.objective(); }
  /// That of the controllers' returns.
  const Payoff& rewards() const { return task_.returns().payoff; }
  const BeliefMdp& belief_mdp() const { return task_.belief_mdp(); }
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

 private:
  /// Throws unless it is within the risk.
  void accept(const RiskRequest& request, const Safest& safest, bool is_given);
  void start_from_given(const RiskRequest& request, const CertifiedPolicy& given, bool wants_returns);
  void start_from_the_best(const RiskRequest& request, const BestUnderRisk& best);
  void add(const RatedPolicy& policy);
  void add(const CertifiedPolicy& chances);
  void promise_that_of(const RatedPolicy& policy);

  TaskUnderRisk task_;
  double risk_ = 0;
  RiskCap cap_{1};
  std::vector<RatedController> controllers_;
  std::optional<CertifiedValue> promise_;
  bool seeks_safety_;
  bool is_followed_;
  double precision_;
};

}  // namespace pomshield
