#include "lib/policy/lower/prover.hpp"

#include "lib/policy/lower/rewiring.hpp"
#include "lib/policy/lower/subcontrollers.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

constexpr double kOneButForRounding = 1 - 1e-9;

class Proof final : public Rewiring::Original {
 public:
  Proof(Pool& pool, const Region& region) : pool_(pool), belief_mdp_(pool.belief_mdp()), region_(region) {}

  std::vector<const CellAction*> cell_actions(NodeId node, CellId cell) const override {
    std::vector<const CellAction*> cell_actions;
    for (const ControllerMove& move : region_[node].moves)
      cell_actions.push_back(belief_mdp_.find_cell_action(cell, move.action));
    return cell_actions;
  }

  Rewiring::Target choose(NodeId node, size_t move, const CellAction& cell_action, uint32_t branch,
                          BeliefView arrival, Budget& budget) override {
    const Valued best = pool_.best(arrival, kNo<NodeId>, budget);
    if (best.node != kNo<NodeId> && is_as_good_as_winning(best.value)) return {best.node, false};
    return {region_[node].moves[move].next(cell_action.observations[branch]), true};
  }

  Rewiring::Target idle(NodeId /*node*/, size_t /*move*/, uint32_t /*branch*/, CellId next) const override {
    return {pool_.all_rounder(next), false};
  }

  bool covers(Rewiring::Target target, BeliefView arrival) const override {
    return target.is_copy || is_as_good_as_winning(mean_over(arrival, pool_[target.node].values));
  }

 private:
  bool is_as_good_as_winning(double value) const {
    return belief_mdp_.payoff().is_chance() ? value >= kOneButForRounding : value > -HUGE_VAL;
  }

  Pool& pool_;
  const BeliefMdp& belief_mdp_;
  const Region& region_;
};

/// The belief's states under an observation that they share. Empty if there is none.
Support support_of(const BeliefMdp& belief_mdp, BeliefView belief) {
  const Task& task = belief_mdp.mdp().problem();
  const SupportView originals = belief_mdp.cells().states(belief.cell);
  for (StateId first = originals[belief.masses[0].position]; first != kNo<StateId>;
       first = task.twins.next(first)) {
    Support support;
    const auto add_lookalike = [&](Mass mass) {
      StateId twin = originals[mass.position];
      while (twin != kNo<StateId> && task.pomdp.observation(twin) != task.pomdp.observation(first))
        twin = task.twins.next(twin);
      support.push_back(twin);
      return twin != kNo<StateId>;
    };
    if (!std::ranges::all_of(belief.masses, add_lookalike)) continue;
    std::ranges::sort(support);
    return support;
  }
  return {};
}

}  // namespace

Verdict Prover::decide(const BeliefMdp& belief_mdp, BeliefView belief, uint64_t search_work, Budget& budget) {
  const Support support = support_of(belief_mdp, belief);
  if (support.empty()) return Verdict::Unknown;
  oracle_.trim();
  decided_ = oracle_.graph().intern(support);
  budget.spend(20 + support.size());
  const Verdict known = oracle_.graph().verdict(decided_, budget);
  if (known != Verdict::Unknown || search_work == 0) return known;
  Budget search = budget.part(search_work);
  const Verdict verdict = oracle_.decide(decided_, search);
  budget.spend(search.spent());
  return verdict;
}

bool Prover::add_proof_of_part(Pool& pool, BeliefView belief, Budget& budget) {
  const BeliefMdp& belief_mdp = pool.belief_mdp();
  const auto wins = [&](std::vector<Mass>& masses) {
    std::ranges::sort(masses, {}, &Mass::position);
    return decide(belief_mdp, {belief.cell, masses}, kUnlimitedWork, budget) == Verdict::Winning;
  };
  std::vector<Mass> candidates;
  std::ranges::copy_if(belief.masses, std::back_inserter(candidates), [&](Mass mass) {
    return belief_mdp.mdp().problem().is_safe(belief_mdp.cells().states(belief.cell)[mass.position]);
  });
  std::vector<Mass> part;
  if (candidates.empty() || wins(candidates)) part = std::exchange(candidates, {});
  std::ranges::stable_sort(candidates, std::greater(), &Mass::weight);
  for (size_t next = 0; next < candidates.size() && next - part.size() < kMostRefusedProofs; ++next) {
    std::vector<Mass> larger = part;
    larger.push_back(candidates[next]);
    if (wins(larger)) part = std::move(larger);
  }
  double share = 0;
  for (const Mass mass : part) share += mass.weight;
  if (share * kOneButForRounding <= pool.best(belief, kNo<NodeId>, budget).value || !wins(part)) return false;
  for (Mass& mass : part) mass.weight /= share;
  add_proof(pool, {belief.cell, part}, budget);
  return true;
}

Valued Prover::add_proof(Pool& pool, BeliefView belief, Budget& budget) {
  Proof proof(pool, oracle_.region());
  Rewiring rewiring(pool, proof, budget);
  const NodeId first = rewiring.enter(oracle_.graph().cover(decided_), belief, 1);
  if (!rewiring.flow(kUnlimitedWork)) return {kNo<NodeId>, pool.belief_mdp().payoff().of_giving_up()};
  std::vector<PoolNode> subcontroller = rewiring.subcontroller();
  evaluate_subcontroller(pool, subcontroller, budget);
  add_subcontroller(pool, std::move(subcontroller), budget);
  return pool.best(belief, first, budget);
}

}  // namespace pomshield
