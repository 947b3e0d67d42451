#pragma once

#include "lib/plan/risk/repertoire.hpp"

namespace pomshield {

/// A controller node to go on with, and what it is certified to bring from some belief.
struct Follower {
  static constexpr size_t kShield = SIZE_MAX;

  size_t controller = kShield;  // In the repertoire.
  NodeId node = kNo<NodeId>;
  double chance = 0;
  double earns = -HUGE_VAL;
};

/// All that can come of an action, or of the start.
struct Prospect {
  struct Branch {
    ObservationId observation;
    double probability;
    Belief belief;  // Given that the run goes on.
    std::vector<Follower> candidates;
  };
  /// One follower for each branch.
  struct Plan {
    std::vector<Follower> followers;
    double chance = 0;
    double earns = -HUGE_VAL;
  };

  static Prospect of_start(const Repertoire& repertoire);
  static Prospect of_action(const Repertoire& repertoire, const Belief& belief, ActionId action);

  Plan plan_with(std::vector<Follower> followers) const;
  Plan safest_plan() const;
  /// The plan that earns most among those with at least this chance, as far as greed finds it. Else the
  /// safest.
  Plan best_plan(double need) const;
  /// What each branch then needs, as a share of its follower's chance. On average that is `need` again.
  double share_needed(const Plan& plan, double need) const;

  double arrives = 0;  // The chance of success at once.
  double reward = 0;   // In the terms of the controllers' returns.
  double discount = 1;
  std::vector<Branch> branches;  // In order of observation.
};

/// The node's values at the belief.
Follower follower_at(const Repertoire& repertoire, size_t controller, NodeId node, const Belief& belief);

}  // namespace pomshield
