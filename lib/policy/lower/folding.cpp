#include "lib/policy/lower/folding.hpp"

namespace pomshield {

namespace {

class BestPolicy final : public Rewiring::Original {
 public:
  BestPolicy(Pool& pool, Fold::Caution caution) : pool_(pool), caution_(caution) {}

  std::vector<const CellAction*> cell_actions(NodeId node, CellId /*cell*/) const override {
    std::vector<const CellAction*> cell_actions;
    for (const PoolMove& move : pool_[node].moves) cell_actions.push_back(move.cell_action);
    return cell_actions;
  }

  Rewiring::Target choose(NodeId node, size_t move, const CellAction& /*cell_action*/, uint32_t branch,
                          BeliefView arrival, Budget& budget) override {
    const NodeId old = pool_[node].moves[move].next[branch];
    NodeId best = pool_.best(arrival, old, budget).node;
    if (caution_ == Fold::Caution::Sure && old != kNo<NodeId> && best != kNo<NodeId> &&
        std::ranges::any_of(arrival.masses, [&](Mass mass) {
          return pool_[best].values[mass.position] < pool_[old].values[mass.position];
        }))
      best = old;
    return {best, best != kNo<NodeId>};
  }

  Rewiring::Target idle(NodeId node, size_t move, uint32_t branch, CellId /*next*/) const override {
    const NodeId next = pool_[node].moves[move].next[branch];
    return {next, next != kNo<NodeId>};
  }

  bool covers(Rewiring::Target target, BeliefView arrival) const override {
    return caution_ == Fold::Caution::Bold && mean_over(arrival, pool_[target.node].values) > -HUGE_VAL;
  }

 private:
  Pool& pool_;
  Fold::Caution caution_;
};

}  // namespace

Fold fold_policy(Pool& pool, std::span<const NodeId> starts, Fold::Caution caution, uint64_t most_work,
                 Budget& budget) {
  BestPolicy policy(pool, caution);
  Rewiring rewiring(pool, policy, budget);
  Fold fold;
  for (const BeliefMdp::Start& start : pool.belief_mdp().starts()) {
    const NodeId node = starts[fold.starts.size()];
    fold.starts.push_back(node == kNo<NodeId> ? node
                                              : rewiring.enter(node, start.belief.view(), start.probability));
  }
  fold.is_closed = rewiring.flow(most_work);
  fold.subcontroller = rewiring.subcontroller();
  for (const Rewiring::Copy& copy : rewiring.copies()) {
    fold.subcontroller[fold.originals.size()].values = pool[copy.original].values;
    fold.originals.push_back(copy.original);
  }
  return fold;
}

}  // namespace pomshield
