#include "lib/policy/lower/step_surplus.hpp"

namespace pomshield {

namespace {

/// Calls `visit(probability, next value)` for each step of the move that counts.
template <class Visit>
void visit_steps(const Task& task, const Payoff& payoff, ChoiceId choice, const ControllerMove& move,
                 const NodeLookup& node_of, const Visit& visit) {
  for (const auto [target, probability] : task.pomdp.transitions(choice)) {
    if (task.is_goal(target)) {
      if (target != task.sink || !payoff.is_chance()) visit(probability, payoff.at_goal());
    } else if (const NodeId next = move.next(task.pomdp.observation(target)); next != kNo<NodeId>) {
      visit(probability, node_of(next).value_of(task.original(target), payoff.of_giving_up()));
    } else {
      visit(probability, payoff.of_giving_up());
    }
  }
}

}  // namespace

Approximation step_surplus(const Task& task, const Payoff& payoff, const ControllerNode& node,
                           size_t position, const NodeLookup& node_of) {
  // The terms are added in the kernel's order, so the sums agree. Only the bounds on their errors round
  // apart.
  constexpr double kRoomForTheBound = 1 + 1e-9;
  const double claimed = node.values[position];
  const auto sum_over_moves = [&](const auto& of_move) {
    RoundedSum sum;
    for (const ControllerMove& move : node.moves) {
      const ChoiceId choice = task.pomdp.find_choice(node.states[position], move.action);
      sum.add(choice == kNo<ChoiceId> ? Approximation{payoff.of_giving_up() - claimed}
                                      : of_move(move, choice));
    }
    return sum.total();
  };
  Approximation all = sum_over_moves([&](const ControllerMove& move, ChoiceId choice) {
    const Approximation reward = payoff.approximate_reward(choice);
    const double of_a_term = task.pomdp.probability_error(choice) +
                             static_cast<double>(task.pomdp.targets(choice).size() + 2) * kEpsilon;
    const double of_discounting = payoff.discount == 1 ? 0 : payoff.discount_error() + kEpsilon;
    Approximation step{0, reward.error + of_a_term * std::abs(reward.value) + kLeastNormal};
    visit_steps(task, payoff, choice, move, node_of, [&](double probability, double value) {
      const double change = payoff.discount * value - claimed;
      step.value += probability * (change + reward.value);
      step.error += probability * (of_a_term * std::abs(change) + of_discounting * std::abs(value));
    });
    return step;
  });
  // Where no term is rounded, less room is needed, and none for whole numbers and halves.
  const auto error_of_exact_terms = [&] {
    return sum_over_moves([&](const ControllerMove& move, ChoiceId choice) {
             RoundedSum step(task.pomdp.probability_error(choice));
             visit_steps(task, payoff, choice, move, node_of, [&](double probability, double value) {
               RoundedSum gain(payoff.discount_error());
               gain.add(payoff.discount, value);
               gain.add(-1, claimed);
               gain.add(payoff.approximate_reward(choice));
               step.add(probability, gain.total().value);
               if (gain.total().error > 0) step.add({0, HUGE_VAL});
             });
             return step.total();
           })
        .error;
  };
  all.error *= kRoomForTheBound;
  if (claimed <= payoff.least()) all.error = 0;
  if (all.value >= 0 && all.value < all.error) all.error = std::min(all.error, error_of_exact_terms());
  const auto count = static_cast<double>(node.moves.size());
  return {all.value / count, all.error / count};
}

}  // namespace pomshield
