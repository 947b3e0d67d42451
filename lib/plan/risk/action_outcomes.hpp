#pragma once

#include "lib/plan/risk/policy_portfolio.hpp"

namespace pomshield {

/// A controller node to go on with, and what it is certified to bring from some belief.
struct Follower {
  static constexpr size_t kShield = SIZE_MAX;

  size_t controller = kShield;  // In the portfolio.
  NodeId node = kNo<NodeId>;
  double risk = 1;  // Not 1 less a chance, which would lose a small one in rounding.
  double earns = -HUGE_VAL;
};

/// All that can come of an action, or of the start.
struct ActionOutcomes {
  struct Branch {
    ObservationId observation;
    double probability;
    Belief belief;  // Given that the run goes on.
    std::vector<Follower> candidates;
  };
  /// One follower for each branch.
  struct Plan {
    std::vector<Follower> followers;
    double risk = 1;  // Rounded up.
    double earns = -HUGE_VAL;
  };

  /// `start` is one of the first controller's. Its follower is the last candidate of each branch.
  static ActionOutcomes of_start(const PolicyPortfolio& portfolio, const ControllerMove& start);
  static ActionOutcomes of_action(const PolicyPortfolio& portfolio, const RiskLedger::Account& account,
                                  ActionId action);

  /// Of the start: the plan of the first controller.
  Plan own_plan() const;
  Plan plan_with(std::vector<Follower> followers) const;
  Plan safest_plan() const;
  /// The safest among those that have a return, if there is one.
  Plan safest_earning_plan() const;
  /// The plan that earns most among those within this risk and the cap, as far as greed finds it. Else the
  /// safest.
  Plan best_plan(double risk) const;

  double fails = 0;   // The chance of failure at once.
  double reward = 0;  // In the terms of the controllers' returns.
  double discount = 1;
  RiskCap cap{1};
  double error = 0;              // Of a risk, relative to it.
  std::vector<Branch> branches;  // In order of observation.
};

/// The node's values at the belief.
Follower follower_at(const PolicyPortfolio& portfolio, size_t controller, NodeId node, const Belief& belief);

/// In the kernel's terms.
std::vector<Witness> witnesses_of(const PolicyPortfolio& portfolio, std::span<const Follower> followers);

}  // namespace pomshield
