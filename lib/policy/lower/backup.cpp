#include "lib/policy/lower/backup.hpp"

namespace pomshield {

Valued Backup::cover(BeliefView belief, NodeId favourite) {
  Valued best = pool_.best(belief, favourite, budget_);
  const BeliefMdp& belief_mdp = pool_.belief_mdp();
  const bool stays = belief_mdp.payoff().is_about_for_ever();
  if ((best.value > -HUGE_VAL && !stays) || credit_for_proofs <= 0) return best;
  const uint64_t before = budget_.spent();
  if (stays) {
    if (best.value + least_gain_ < belief_mdp.corner_bound(belief) &&
        prover_.add_proof_of_part(pool_, belief, budget_))
      best = pool_.best(belief, best.node, budget_);
  } else if (prover_.decide(belief_mdp, belief, kUnlimitedWork, budget_) == Verdict::Winning) {
    best = prover_.add_proof(pool_, belief, budget_);
  }
  credit_for_proofs -= static_cast<int64_t>(budget_.spent() - before);
  return best;
}

double Backup::value_of(BeliefView belief, const CellAction& cell_action, NodeId incumbent, bool may_prove,
                        double to_beat) {
  next_.assign(cell_action.branches.size(), kNo<NodeId>);
  if (incumbent != kNo<NodeId>) {
    for (const PoolMove& move : pool_[incumbent].moves) {
      if (move.cell_action == &cell_action) next_ = move.next;
    }
  }
  // Starts as the fully observed bound, and falls to the value as the branches are looked up.
  double hope = mean_over(belief, cell_action.bounds);
  budget_.spend(2 + belief.masses.size() / 4);
  if (hope <= to_beat) return -HUGE_VAL;
  double value = mean_over(belief, cell_action.rewards);
  for (const BeliefUpdate::Branch& branch : belief_update_.after(belief, cell_action, budget_)) {
    NodeId& next = next_[branch.index];
    const Valued best = may_prove ? cover(branch.belief, next) : pool_.best(branch.belief, next, budget_);
    if (best.value == -HUGE_VAL) return best.value;
    next = best.node;
    value += branch.probability * best.value;
    if (hope < HUGE_VAL)
      hope -= branch.probability * (pool_.belief_mdp().corner_bound(branch.belief) - best.value);
    if (hope < to_beat) return -HUGE_VAL;
  }
  return value;
}

Valued Backup::at(BeliefView belief, NodeId favourite, const CellAction* tried) {
  const BeliefMdp& belief_mdp = pool_.belief_mdp();
  const Valued incumbent = belief_mdp.payoff().is_about_for_ever() ? cover(belief, favourite)
                                                                   : pool_.best(belief, favourite, budget_);
  const double unit = belief_mdp.payoff().is_chance() ? 0 : belief_mdp.mdp().scale();
  double to_beat = incumbent.value;
  if (to_beat > -HUGE_VAL) to_beat += least_gain_ * std::max(unit, std::abs(to_beat));
  PoolMove best{nullptr, {}};
  const auto consider = [&](const CellAction& cell_action) {
    const double value = value_of(belief, cell_action, incumbent.node, &cell_action == tried, to_beat);
    if (value <= to_beat) return;
    to_beat = value;
    best = {&cell_action, next_};
  };
  if (tried != nullptr) consider(*tried);
  for (const CellAction& cell_action : belief_mdp.cell_actions(belief.cell)) {
    if (&cell_action != tried) consider(cell_action);
  }
  if (best.cell_action == nullptr) return incumbent;
  for (size_t branch = 0; branch < best.next.size(); ++branch) {
    if (best.next[branch] == kNo<NodeId>)
      best.next[branch] = pool_.all_rounder(best.cell_action->branches[branch]);
  }
  PoolNode node{belief.cell, {std::move(best)}};
  back_up_values(
      belief_mdp, node, [&](NodeId id) -> const auto& { return pool_[id].values; }, budget_);
  const double value = mean_over(belief, node.values);
  return {pool_.add(std::move(node), budget_), value};
}

}  // namespace pomshield
