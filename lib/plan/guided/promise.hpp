#pragma once

#include "lib/plan/guided/guide.hpp"
#include "lib/policy/lower/pool.hpp"
#include "lib/store/binary_format.hpp"

namespace pomshield {

/// The controller node that an agent is in. Its value at the agent's belief is what the agent has promised.
/// The node changes by its own edges, or for one that is certified to be better, so the promise is kept.
class Promise {
 public:
  explicit Promise(const Guide& guide)
      : guide_(guide), plan_(guide.belief_mdp().mdp().problem(), guide.quantity().payoff, guide.policy()) {}

  const Guide& guide() const { return guide_; }
  /// kNo if there is none, which only a client that leaves the plan can bring about.
  NodeId node() const { return node_; }
  const CertifiedPlan& plan() const { return plan_; }
  const ControllerNode& operator[](NodeId id) const { return plan_[id]; }
  size_t node_count() const { return plan_.node_count(); }
  /// One of the node's moves. There must be a node.
  ActionId draw(Random& random) const {
    const std::vector<ControllerMove>& moves = plan_[node_].moves;
    return moves[random.below(moves.size())].action;
  }

  double value_of(NodeId id, BeliefView belief) const;
  /// `favourite`, unless another node is better by a real gain.
  Valued best(BeliefView belief, double probability, NodeId favourite, Budget& budget) const;
  /// Whether it is worth leaving a node for: a tie could have the agent wait for ever.
  bool is_real_gain(double value, double over) const;
  /// Where the node goes after the action. kNo if it does not play that action.
  NodeId next(NodeId id, ActionId action, ObservationId observation) const;

  /// `lot` is from 0 to 1, and picks the start of a policy that has several.
  void restart(ObservationId first_observation, double lot = 0);
  void follow(ActionId action, ObservationId observation);
  void move_to(NodeId id) { node_ = id; }
  /// Has new nodes checked, and moves to the last. Their ids go on from `node_count()`, and they lead only to
  /// earlier ones. Their values are filled in here.
  void adopt(std::vector<ControllerNode> nodes);

  void save(BinaryWriter& out) const;
  /// Its own nodes are checked again.
  void restore(BinaryReader& in);

 private:
  const Guide& guide_;
  CertifiedPlan plan_;
  NodeId node_ = kNo<NodeId>;
};

}  // namespace pomshield
