#include "lib/plan/promise.hpp"

#include "lib/policy/lower/valuation.hpp"

namespace pomshield {

const ControllerNode& Promise::operator[](NodeId id) const {
  const std::vector<ControllerNode>& shared = guide_.controller().nodes;
  return raw(id) < shared.size() ? shared[raw(id)] : own_nodes_[raw(id) - shared.size()];
}

double Promise::value_of(NodeId id, BeliefView belief) const {
  const double given_up = guide_.belief_mdp().payoff().of_giving_up();
  if (id == kNo<NodeId>) return given_up;
  const ControllerNode& node = (*this)[id];
  const SupportView states = guide_.belief_mdp().cells().states(belief.cell);
  double sum = 0;
  auto held = node.states.begin();
  for (const Mass mass : belief.masses) {
    const StateId state = states[mass.position];
    if (held != node.states.end() && *held < state) held = std::lower_bound(held, node.states.end(), state);
    sum +=
        mass.weight *
        (held != node.states.end() && *held == state ? node.values[held++ - node.states.begin()] : given_up);
  }
  return sum;
}

bool Promise::is_real_gain(double value, double over) const {
  // Above the rounding of a float. A tie could have the agent wait for ever.
  constexpr double kLeastGain = 1e-7;
  return value > over &&
         (over == -HUGE_VAL ||
          value - over > kLeastGain * std::max(guide_.belief_mdp().mdp().scale(), std::abs(over)));
}

Valued Promise::best(BeliefView belief, double probability, NodeId favourite, Budget& budget) const {
  budget.spend(4 * belief.masses.size());
  Valued best{favourite, value_of(favourite, belief)};
  for (const NodeId other : guide_.index().best(belief, probability, budget)) {
    if (other == favourite || other == kNo<NodeId>) continue;
    if (const double value = value_of(other, belief); is_real_gain(value, best.value)) best = {other, value};
  }
  return best;
}

NodeId Promise::next(NodeId id, ActionId action, ObservationId observation) const {
  if (id == kNo<NodeId>) return id;
  const std::vector<ControllerMove>& moves = (*this)[id].moves;
  const auto move = std::ranges::find(moves, action, &ControllerMove::action);
  return move == moves.end() ? kNo<NodeId> : move->next(observation);
}

void Promise::restart(ObservationId first_observation) {
  own_nodes_.clear();
  node_ = guide_.controller().start.next(first_observation);
}

void Promise::follow(ActionId action, ObservationId observation) {
  node_ = next(node_, action, observation);
  // No shared node leads to one of the agent's own.
  if (node_ == kNo<NodeId> || raw(node_) < guide_.controller().nodes.size()) own_nodes_.clear();
}

void Promise::save(BinaryWriter& out) const {
  out.number(raw(node_));
  out.number(own_nodes_.size());
  for (const ControllerNode& node : own_nodes_) {
    out.node(node);
    for (const double value : node.values) out.real(value);
  }
}

void Promise::restore(BinaryReader& in) {
  node_ = in.id<NodeId>();
  own_nodes_.clear();
  for (size_t left = in.count(); left > 0; --left) {
    ControllerNode& node = own_nodes_.emplace_back(in.node());
    while (node.values.size() < node.states.size()) node.values.push_back(in.real());
  }
  const NodeLookup node_of{own_nodes_, guide_.controller().nodes.size(),
                           [&](NodeId id) -> const ControllerNode& { return (*this)[id]; }};
  in.require((node_ == kNo<NodeId> || raw(node_) < node_count()) &&
             !find_flaw(guide_.belief_mdp().mdp().problem(), guide_.belief_mdp().payoff(), node_of));
}

void Promise::adopt(std::vector<ControllerNode> nodes) {
  const Task& task = guide_.belief_mdp().mdp().problem();
  const Payoff& payoff = guide_.belief_mdp().payoff();
  const NodeLookup node_of{nodes, node_count(),
                           [&](NodeId id) -> const ControllerNode& { return (*this)[id]; }};
  for (ControllerNode& node : nodes) {
    node.values.assign(node.states.size(), 0);
    for (size_t position = 0; position < node.states.size(); ++position) {
      // With a claim of 0, the surplus is the value.
      node.values[position] = surplus_at(task, payoff, node, position, node_of).value;
      settle_value(task, payoff, node, position, node_of);
    }
  }
  if (const auto flaw = find_flaw(task, payoff, node_of))
    fail(ErrorKind::System, "internal error: a new plan failed its certificate check and is not used: {}",
         *flaw);
  std::ranges::move(nodes, std::back_inserter(own_nodes_));
  node_ = to_id<NodeId>(node_count() - 1);
}

}  // namespace pomshield
