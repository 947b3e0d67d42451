#include "lib/policy/multi/unfolding.hpp"

namespace pomshield {

namespace {

class Unfolder {
 public:
  Unfolder(const JointPlan& plan, const JointProduct& joint, const Loops& loops)
      : plan_(plan),
        joint_(joint),
        loops_(loops),
        pomdp_(joint.written().pomdp),
        habit_nodes_(joint.written().vocabulary.actions.size(), kNo<NodeId>) {}

  ValuedController run(const Monitor& monitor) && {
    for (const StateId state : pomdp_.initial_states()) follow(kNo<NodeId>, 0, state);
    while (!pending_.empty()) {
      monitor.poll();
      const auto [node, state] = pending_.back();
      pending_.pop_back();
      for (size_t move = 0; move < controller_.nodes[raw(node)].moves.size(); ++move) {
        const ChoiceId choice = pomdp_.find_choice(state, move_of(node, move).action);
        if (choice == kNo<ChoiceId>) continue;
        for (const StateId target : pomdp_.targets(choice)) follow(node, move, target);
      }
    }
    return std::move(controller_);
  }

 private:
  /// What a node stands for. That of a habit has no node of the plan.
  struct Meaning {
    NodeId planned;
    uint32_t steps;
  };

  ControllerMove& move_of(NodeId node, size_t move) {
    return node == kNo<NodeId> ? controller_.start : controller_.nodes[raw(node)].moves[move];
  }

  void follow(NodeId node, size_t move, StateId target) {
    const ObservationId observation = pomdp_.observation(target);
    NodeId next = move_of(node, move).next(observation);
    if (next == kNo<NodeId>) {
      next = node_after(node, move_of(node, move).action, observation);
      std::vector<ControllerEdge>& edges = move_of(node, move).edges;
      edges.insert(std::ranges::lower_bound(edges, observation, {}, &ControllerEdge::observation),
                   {observation, next});
    }
    // States that share their rows lead on alike.
    if (seen_.insert(uint64_t{raw(next)} << 32 | pomdp_.row_of(pomdp_.choices(target)[0])).second)
      pending_.emplace_back(next, target);
  }

  NodeId node_after(NodeId node, ActionId action, ObservationId plain) {
    const bool is_start = node == kNo<NodeId>;
    const NodeId from = is_start ? node : meanings_[node].planned;
    const uint32_t steps = is_start ? 0 : joint_.after_a_step(meanings_[node].steps);
    const ObservationId seen = joint_.observation_of(plain, steps);
    const bool is_planned = (is_start || from != kNo<NodeId>)&&seen != kNo<ObservationId>;
    const NodeId planned = is_planned ? plan_.next(from, action, seen) : kNo<NodeId>;
    if (planned == kNo<NodeId>) {
      NodeId& habit = habit_nodes_[loops_.habits[plain]];
      return habit = habit == kNo<NodeId> ? add_node({planned, 0}, {loops_.habits[plain]}) : habit;
    }
    const auto [entry, is_new] =
        nodes_.try_emplace(uint64_t{steps} << 32 | raw(planned), to_id<NodeId>(meanings_.size()));
    return is_new ? add_node({planned, steps}, plan_.actions(planned)) : entry->second;
  }

  NodeId add_node(Meaning meaning, const std::vector<ActionId>& actions) {
    ControllerNode& node = controller_.nodes.emplace_back();
    for (const ActionId action : actions) node.moves.push_back({action, {}});
    return meanings_.add(meaning);
  }

  const JointPlan& plan_;
  const JointProduct& joint_;
  const Loops& loops_;
  const Pomdp& pomdp_;
  ValuedController controller_;
  IdVector<NodeId, Meaning> meanings_;
  HashMap<uint64_t, NodeId> nodes_;
  IdVector<ActionId, NodeId> habit_nodes_;
  HashSet<uint64_t> seen_;
  std::vector<std::pair<NodeId, StateId>> pending_;
};

}  // namespace

ValuedController unfold(const JointPlan& plan, const JointProduct& joint, const Loops& loops,
                        const Monitor& monitor) {
  return Unfolder(plan, joint, loops).run(monitor);
}

}  // namespace pomshield
