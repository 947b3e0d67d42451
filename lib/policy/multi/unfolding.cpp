#include "lib/policy/multi/unfolding.hpp"

namespace pomshield {

namespace {

class Unfolder {
 public:
  Unfolder(const JointPlan& plan, const JointProduct& joint, const Loops& loops)
      : plan_(plan), joint_(joint), loops_(loops), pomdp_(joint.written().pomdp) {}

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
  /// What a node stands for. That of a habit has no node of the plan, and only stops.
  struct Meaning {
    NodeId planned;
    uint32_t steps;
    std::vector<ActionId> actions;  // As in the plan.
  };

  ControllerMove& move_of(NodeId node, size_t move) {
    return node == kNo<NodeId> ? controller_.start : controller_.nodes[raw(node)].moves[move];
  }

  void follow(NodeId node, size_t move, StateId target) {
    const ObservationId observation = pomdp_.observation(target);
    NodeId next = move_of(node, move).next(observation);
    if (next == kNo<NodeId>) {
      next = node_after(node, move, observation);
      std::vector<ControllerEdge>& edges = move_of(node, move).edges;
      edges.insert(std::ranges::lower_bound(edges, observation, {}, &ControllerEdge::observation),
                   {observation, next});
    }
    // States that share their rows lead on alike.
    if (seen_.insert(uint64_t{raw(next)} << 32 | pomdp_.row_of(pomdp_.choices(target)[0])).second)
      pending_.emplace_back(next, target);
  }

  NodeId node_after(NodeId node, size_t move, ObservationId plain) {
    const bool is_start = node == kNo<NodeId>;
    const ActionId action = is_start ? kUnlabelled : meanings_[node].actions[move];
    const uint32_t steps = is_start ? 0 : joint_.after_a_step(meanings_[node].steps);
    const ObservationId seen = joint_.observation_of(plain, steps);
    const NodeId planned = action == kNo<ActionId> || seen == kNo<ObservationId>
                               ? kNo<NodeId>
                               : plan_.next(is_start ? node : meanings_[node].planned, action, seen);
    Meaning meaning{planned, steps,
                    planned == kNo<NodeId> ? std::vector<ActionId>() : plan_.actions(planned)};
    const auto stops = std::ranges::count(meaning.actions, kNo<ActionId>);
    if (stops == std::ssize(meaning.actions)) meaning = {kNo<NodeId>, 0, {kNo<ActionId>}};
    const ActionId habit = stops > 0 || planned == kNo<NodeId> ? loops_.habits[plain] : kNo<ActionId>;
    const auto [next, is_new] = nodes_.intern(std::array{raw(meaning.planned), meaning.steps, raw(habit)});
    if (!is_new) return next;
    ControllerNode& added = controller_.nodes.emplace_back();
    for (const ActionId own : meaning.actions)
      added.moves.push_back({own == kNo<ActionId> ? habit : own, {}});
    return meanings_.add(std::move(meaning));
  }

  const JointPlan& plan_;
  const JointProduct& joint_;
  const Loops& loops_;
  const Pomdp& pomdp_;
  ValuedController controller_;
  IdVector<NodeId, Meaning> meanings_;
  Interner<NodeId, uint32_t> nodes_;
  HashSet<uint64_t> seen_;
  std::vector<std::pair<NodeId, StateId>> pending_;
};

}  // namespace

ValuedController unfold(const JointPlan& plan, const JointProduct& joint, const Loops& loops,
                        const Monitor& monitor) {
  return Unfolder(plan, joint, loops).run(monitor);
}

}  // namespace pomshield
