#include "lib/certify/rules/policy_rules.hpp"

namespace pomshield::rules {

namespace {

bool are_alike(const Pomdp& pomdp, const Payoff& payoff, ChoiceId one, ChoiceId other) {
  return pomdp.action(one) == pomdp.action(other) && payoff.reward(one) == payoff.reward(other) &&
         (pomdp.row_of(one) == pomdp.row_of(other) ||
          (std::ranges::equal(pomdp.targets(one), pomdp.targets(other)) &&
           std::ranges::equal(pomdp.written_probabilities(one), pomdp.written_probabilities(other))));
}

Flaw check_twins(const Task& task, const Payoff& payoff) {
  const Pomdp& pomdp = task.pomdp;
  if (!task.twins.exist()) return std::nullopt;
  for (const StateId state : pomdp.states_with_copies()) {
    const StateId original = task.original(state);
    if (original == state) continue;
    const IdRange<ChoiceId> own = pomdp.choices(state);
    const IdRange<ChoiceId> other = pomdp.choices(original);
    bool is_twin = task.roles[state] == task.roles[original] && own.size() == other.size() &&
                   task.may_persist_in(state) == task.may_persist_in(original);
    for (size_t i = 0; is_twin && own.first != other.first && i < own.size(); ++i)
      is_twin = are_alike(pomdp, payoff, own[i], other[i]);
    if (!is_twin)
      return fmt::format("state {} shares the values of state {}, but not its steps, rewards and role",
                         raw(state), raw(original));
  }
  return std::nullopt;
}

Flaw check_loop(const Task& task, const Payoff& payoff, const PayingLoop& loop,
                std::span<const ControllerNode> policy, Margin margin) {
  const std::vector<ControllerNode>& nodes = loop.controller.nodes;
  const bool is_a_total = payoff.kind == Payoff::Kind::Total || payoff.kind == Payoff::Kind::Endless;
  if (!is_a_total || loop.exits.size() != nodes.size()) return "it is malformed";
  if (Flaw flaw = check_moves_differ_by_action({nodes})) return flaw;
  if (Flaw flaw = check_paying_nodes(task, payoff, loop.controller, margin)) return flaw;
  for (size_t i = 0; i < nodes.size(); ++i) {
    if (raw(loop.exits[i]) >= policy.size() ||
        !std::ranges::includes(policy[raw(loop.exits[i])].states, nodes[i].states))
      return fmt::format("node {} cannot hand over to the policy", i);
  }
  return std::nullopt;
}

}  // namespace

Flaw check_policy(const Task& task, const Payoff& payoff, const Policy& policy, Margin margin) {
  if (Flaw flaw = check_twins(task, payoff)) return flaw;
  if (Flaw flaw = check_nodes(task, payoff, policy.controller.nodes, margin)) return flaw;
  if (Flaw flaw = check_start(task, payoff, policy.controller)) return flaw;
  const Flaw flaw =
      policy.loop ? check_loop(task, payoff, *policy.loop, policy.controller.nodes, margin) : std::nullopt;
  return flaw ? Flaw("in its paying loop, " + *flaw) : std::nullopt;
}

}  // namespace pomshield::rules
