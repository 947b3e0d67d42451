#include "lib/certify/rules/value_rule.hpp"

namespace pomshield::rules {

namespace {

/// The values after one move. Targets come in order, so each lookup first tries where the last one ended.
class ValuesAfter {
 public:
  ValuesAfter(const Task& task, const Payoff& payoff, const ControllerMove& move, const NodeLookup& node_of)
      : task_(task), payoff_(payoff), edges_(move.edges), node_of_(node_of) {}

  double operator()(StateId target) {
    if (task_.roles[target] != Role::Ordinary)
      return task_.is_goal(target) ? payoff_.at_goal() : payoff_.of_giving_up();
    const ObservationId seen = task_.pomdp.observation(target);
    const auto has_edge = [&] { return edge_ < edges_.size() && edges_[edge_].observation == seen; };
    if (++edge_; !has_edge())
      edge_ = std::ranges::lower_bound(edges_, seen, {}, &ControllerEdge::observation) - edges_.begin();
    if (!has_edge()) return payoff_.of_giving_up();
    const ControllerNode& next = node_of_(edges_[edge_].next);
    const StateId held = task_.original(target);
    const auto is_held = [&] { return position_ < next.states.size() && next.states[position_] == held; };
    if (!is_held()) position_ = position_in(next.states, held);
    return is_held() ? next.values[position_] : payoff_.of_giving_up();
  }

 private:
  const Task& task_;
  const Payoff& payoff_;
  std::span<const ControllerEdge> edges_;
  const NodeLookup& node_of_;
  size_t edge_ = SIZE_MAX;
  size_t position_ = 0;
};

/// The surplus of one move. As differences, so that a small reward is not lost beside a large value.
Approximation surplus_of_move(const Task& task, const Payoff& payoff, ChoiceId choice, double claimed,
                              ValuesAfter value_after) {
  const Approximation reward = payoff.approximate_reward(choice);
  double sum = 0;
  double size = 0;
  double ahead = 0;
  bool has_terms = reward.value != 0;
  for (const auto [target, probability] : task.pomdp.transitions(choice)) {
    if (target == task.sink && payoff.is_chance()) continue;
    const double value = value_after(target);
    const double change = payoff.discount * value - claimed;
    sum += probability * (reward.value + change);
    size += probability * std::abs(change);
    ahead += probability * std::abs(value);
    has_terms = has_terms || change != 0;
  }
  if (!std::isfinite(sum)) return {-HUGE_VAL};
  const double relative = task.pomdp.probability_error(choice) +
                          static_cast<double>(task.pomdp.targets(choice).size() + 2) * kEpsilon;
  return {sum, reward.error + relative * (std::abs(reward.value) + size) +
                   (payoff.discount == 1 ? 0 : (payoff.discount_error() + kEpsilon) * ahead) +
                   (has_terms ? kLeastNormal : 0)};
}

/// The same by a slower way, which sees where nothing was rounded.
Approximation surplus_if_exact(const Task& task, const Payoff& payoff, ChoiceId choice, double claimed,
                               ValuesAfter value_after) {
  RoundedSum surplus(task.pomdp.probability_error(choice));
  for (const auto [target, probability] : task.pomdp.transitions(choice)) {
    if (target == task.sink && payoff.is_chance()) continue;
    RoundedSum term(payoff.discount_error());
    term.add(payoff.discount, value_after(target));
    term.add(-1, claimed);
    term.add(payoff.approximate_reward(choice));
    if (term.total().error > 0) return {0, HUGE_VAL};
    surplus.add(probability, term.total().value);
  }
  return surplus.total();
}

}  // namespace

Approximation surplus_at(const Task& task, const Payoff& payoff, const ControllerNode& node, size_t position,
                         const NodeLookup& node_of) {
  const double claimed = node.values[position];
  const auto mean_of_moves = [&](const auto& surplus_of) {
    RoundedSum sum;
    for (const ControllerMove& move : node.moves) {
      const ChoiceId choice = task.pomdp.find_choice(node.states[position], move.action);
      sum.add(choice == kNo<ChoiceId>
                  ? Approximation{payoff.of_giving_up() - claimed}
                  : surplus_of(task, payoff, choice, claimed, {task, payoff, move, node_of}));
    }
    const auto count = static_cast<double>(node.moves.size());
    return Approximation{sum.total().value / count, sum.total().error / count};
  };
  const Approximation quick = mean_of_moves(surplus_of_move);
  if (claimed <= payoff.least()) return {quick.value};  // No step earns less.
  if (quick.value < 0 || quick.value >= quick.error) return quick;
  const Approximation careful = mean_of_moves(surplus_if_exact);
  return careful.error < quick.error ? careful : quick;
}

double start_value(const Task& task, const Payoff& payoff, std::span<const ControllerNode> nodes,
                   const ControllerMove& start) {
  const NodeLookup node_of{nodes};
  ValuesAfter value_after(task, payoff, start, node_of);
  return std::max(task.pomdp.mean_at_start([&](StateId state) { return value_after(state); }).below(),
                  payoff.least());
}

double start_value(const Task& task, const Payoff& payoff, const ValuedController& controller) {
  const std::vector<Lot<ControllerMove>> lots = controller.starts();
  const auto of_lot = [&](size_t lot) {
    return start_value(task, payoff, controller.nodes, lots[lot].start);
  };
  return std::max(mean_over_lots(lots, of_lot).below(), payoff.least());
}

}  // namespace pomshield::rules
