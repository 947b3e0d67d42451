#pragma once

#include "lib/plan/guided/promise.hpp"
#include "lib/plan/planner.hpp"

namespace pomshield {

/// Follows the policy with the best known chance, from a belief in which nothing is allowed. It guarantees
/// nothing.
class BestEffort {
 public:
  /// Searches for a policy from this belief.
  BestEffort(const Planner& planner, Belief start, Monitor& monitor);

  const Belief& start() const { return start_; }
  /// Nothing where its policy has no chance.
  std::optional<ActionId> decide(const Belief& belief, Random& random);
  void observe(ActionId action, ObservationId observation) {
    if (promise_) promise_->follow(action, observation);
  }
  NodeId node() const { return promise_ ? promise_->node() : kNo<NodeId>; }
  void move_to(NodeId node) {
    if (promise_ && raw(node) < promise_->node_count()) promise_->move_to(node);
  }

 private:
  const Monitor& monitor_;
  Belief start_;
  std::unique_ptr<Instance> instance_;
  std::unique_ptr<Guide> guide_;
  std::optional<Promise> promise_;
};

}  // namespace pomshield
