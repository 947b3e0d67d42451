#include "lib/plan/guided/promise.hpp"

#include "lib/plan/tuning.hpp"
#include "lib/policy/lower/valuation.hpp"

namespace pomshield {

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
  return value > over &&
         (over == -HUGE_VAL ||
          value - over > kLeastGainOfAPlan * std::max(guide_.belief_mdp().mdp().scale(), std::abs(over)));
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
  const ControllerMove* move = id == kNo<NodeId> ? nullptr : plan_[id].find_move(action);
  return move == nullptr ? kNo<NodeId> : move->next(observation);
}

void Promise::restart(ObservationId first_observation, double lot) {
  plan_.drop_added_nodes();
  const ValuedController& own = guide_.policy()->controller;
  node_ = (own.lots.empty() ? own.start : own.lots[lot_at(own.lots, lot)].start).next(first_observation);
}

void Promise::follow(ActionId action, ObservationId observation) {
  node_ = next(node_, action, observation);
  // No shared node leads to one of the agent's own.
  if (node_ == kNo<NodeId> || raw(node_) < guide_.policy().nodes().size()) plan_.drop_added_nodes();
}

void Promise::save(BinaryWriter& out) const {
  out.number(raw(node_));
  out.number(plan_.added_nodes().size());
  for (const ControllerNode& node : plan_.added_nodes()) {
    out.node(node);
    for (const double value : node.values) out.real(value);
  }
}

void Promise::restore(BinaryReader& in) {
  node_ = in.id<NodeId>();
  plan_.drop_added_nodes();
  std::vector<ControllerNode> nodes;
  for (size_t left = in.count(); left > 0; --left) {
    ControllerNode& node = nodes.emplace_back(in.node());
    while (node.values.size() < node.states.size()) node.values.push_back(in.real());
  }
  in.require(!plan_.extend(std::move(nodes)) && (node_ == kNo<NodeId> || raw(node_) < node_count()));
}

void Promise::adopt(std::vector<ControllerNode> nodes) {
  const NodeLookup node_of{nodes, node_count(),
                           [&](NodeId id) -> const ControllerNode& { return (*this)[id]; }};
  for (ControllerNode& node : nodes) back_up_values(plan_.task(), plan_.payoff(), node, node_of);
  if (const Flaw flaw = plan_.extend(std::move(nodes))) reject_as_internal_error("a new plan", *flaw);
  node_ = to_id<NodeId>(node_count() - 1);
}

}  // namespace pomshield
