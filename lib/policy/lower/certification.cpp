#include "lib/policy/lower/certification.hpp"

#include "lib/policy/lower/extraction.hpp"
#include "lib/policy/lower/valuation.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

/// Under a discount, lowering all values alike gives every step a surplus, which covers its rounding.
void lower_past_rounding(std::span<ControllerNode> nodes, double discount) {
  double largest = 0;
  for (const ControllerNode& node : nodes) {
    for (const double value : node.values) largest = std::max(largest, std::abs(value));
  }
  const double by = below_rounding(0, largest) / (1 - discount);
  for (ControllerNode& node : nodes) {
    for (double& value : node.values) value += by;
  }
}

/// Release 0.1 knew no twins but copies. Of two values for one original, each holds.
void move_to_originals(const Task& task, ValuedController& controller) {
  for (ControllerNode& node : controller.nodes) {
    if (!are_below(node.states, task.pomdp.state_count()) ||
        std::ranges::all_of(node.states, [&](StateId state) { return task.original(state) == state; }))
      continue;
    const Support originals = originals_of(task, node.states);
    std::vector<double> values(originals.size(), -HUGE_VAL);
    for (size_t i = 0; i < node.states.size(); ++i) {
      double& value = values[position_in(originals, task.original(node.states[i]))];
      value = std::max(value, node.values[i]);
    }
    node.states = originals;
    node.values = std::move(values);
  }
}

}  // namespace

std::optional<CertifiedPolicy> certify(const Pool& pool, std::span<const NodeId> starts, const Payoff& payoff,
                                       uint64_t most_pairs, Budget& budget) {
  const Task& task = pool.belief_mdp().mdp().problem();
  const uint64_t before = budget.spent();
  Extraction extraction(pool, {}, budget);
  extraction.enter_starts(starts);
  extraction.widen(most_pairs);
  Policy policy{extraction.controller()};
  constexpr uint64_t kWorkOfChecking = 2;  // Beside that of extracting.
  const uint64_t extracting = budget.spent() - before;
  budget.spend(kWorkOfChecking * extracting);
  // The pool's values are a hair low. Exact ones are worth having while they are cheap.
  if (extracting > kWorkOfCheapValues && payoff.discount < 1)
    lower_past_rounding(policy.controller.nodes, payoff.discount);
  if (extracting > kWorkOfCheapValues && &payoff == &pool.belief_mdp().payoff()) {
    if (auto certified = CertifiedPolicy::of(task, payoff, policy).certified) return certified;
  }
  return evaluate_and_certify(task, payoff, policy, budget);
}

Checked<CertifiedPolicy> certify_file(StoredPolicy& stored, const Task& task, const Payoff& payoff,
                                      const PolicyOrigin& wanted, const Monitor& monitor) {
  move_to_originals(task, stored.policy.controller);
  if (stored.policy.loop) move_to_originals(task, stored.policy.loop->controller);
  Checked<CertifiedPolicy> checked = certify_stored(stored, task, payoff, wanted);
  if (checked.certified || find_mismatch(stored, payoff, wanted)) return checked;
  if (const Flaw flaw = find_flaw_beyond_rounding(task, payoff, stored.policy))
    return {std::nullopt, "its certificate does not hold: " + *flaw};
  Budget budget(kUnlimitedWork, {}, monitor);
  Policy& policy = stored.policy;
  assign_values(task, payoff, policy.controller.nodes, ClosedLoops::NeverEnd, budget);
  if (policy.loop) assign_values(task, payoff, policy.loop->controller.nodes, ClosedLoops::Renew, budget);
  monitor.poll();
  return certify_stored(stored, task, payoff, wanted);
}

std::optional<CertifiedPolicy> certify_paying_loop(const Pool& pool, std::span<const NodeId> starts,
                                                   const Fold& fold, Budget& budget) {
  const Task& task = pool.belief_mdp().mdp().problem();
  const Payoff& payoff = pool.belief_mdp().payoff();
  Extraction looping(pool, fold.subcontroller, budget);
  looping.enter_starts(fold.starts);
  PayingLoop loop{looping.controller()};
  if (!assign_values(task, payoff, loop.controller.nodes, ClosedLoops::Renew, budget)) return std::nullopt;
  Extraction ending(pool, {}, budget);
  ending.enter_starts(starts);
  for (const NodeId source : looping.sources()) {
    const NodeId original = raw(source) < pool.size() ? source : fold.originals[raw(source) - pool.size()];
    loop.exits.push_back(ending.enter(original, loop.controller.nodes[loop.exits.size()].states));
  }
  Policy policy{ending.controller(), std::move(loop)};
  return evaluate_and_certify(task, payoff, policy, budget);
}

}  // namespace pomshield
