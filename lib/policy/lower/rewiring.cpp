#include "lib/policy/lower/rewiring.hpp"

#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

constexpr double kLeastFlow = 1e-200;  // A flow that has underflowed must still count.

uint64_t copy_key(NodeId node, CellId cell) { return uint64_t{raw(node)} << 32 | raw(cell); }

void gather_flow(const std::vector<double>& flow, double total, std::vector<Mass>& masses) {
  masses.clear();
  for (uint32_t position = 0; position < flow.size(); ++position) {
    if (flow[position] > 0) masses.push_back({position, std::max(flow[position] / total, kLeastFlow)});
  }
}

}  // namespace

NodeId Rewiring::enter(NodeId node, BeliefView belief, double probability) {
  const auto [entry, is_new] = copy_of_.try_emplace(copy_key(node, belief.cell), copies_.size());
  if (is_new) {
    Copy& made = copies_.emplace_back(Copy{node, belief.cell, original_.cell_actions(node, belief.cell)});
    for (const CellAction* cell_action : made.cell_actions)
      made.targets.emplace_back(cell_action->branches.size());
    made.flow.resize(pool_.belief_mdp().size_of(belief.cell));
    made.waiting.resize(made.flow.size());
    budget_.spend(60 + made.flow.size() / 4);
  }
  Copy& copy = copies_[entry->second];
  for (const Mass mass : belief.masses) {
    const double flow = std::max(probability * mass.weight, kLeastFlow);
    copy.has_new_states = copy.has_new_states || copy.flow[mass.position] == 0;
    copy.flow[mass.position] += flow;
    copy.waiting[mass.position] += flow;
    copy.total += flow;
    copy.total_waiting += flow;
  }
  budget_.spend(8 + belief.masses.size() / 2);
  const bool has_flow =
      copy.total_waiting > kShareWorthPassingOn * copy.total && copy.visits < kMostVisitsForFlow;
  if (!copy.is_queued && (copy.has_new_states || has_flow)) {
    copy.is_queued = true;
    queue_.emplace(copy.total_waiting, entry->second);
  }
  return to_id<NodeId>(pool_.size() + entry->second);
}

bool Rewiring::flow(uint64_t most_work) {
  for (const uint64_t before = budget_.spent(); !queue_.empty();) {
    if (budget_.spent() - before > most_work || budget_.exhausted()) return false;
    Copy& copy = copies_[queue_.top().second];
    queue_.pop();
    pass_on(copy);
  }
  return true;
}

void Rewiring::pass_on(Copy& copy) {
  const bool decides = copy.total >= 2 * copy.total_when_decided;
  if (decides) copy.total_when_decided = copy.total;
  gather_flow(copy.flow, copy.total, all_);
  gather_flow(copy.waiting, copy.total_waiting, waiting_);
  budget_.spend(20 + copy.flow.size() / 3);
  const double total = copy.total;
  const double total_waiting = std::exchange(copy.total_waiting, 0);
  std::ranges::fill(copy.waiting, 0);
  copy.has_new_states = copy.is_queued = false;
  ++copy.visits;
  const double share = 1 / static_cast<double>(copy.cell_actions.size());
  for (size_t move = 0; move < copy.cell_actions.size(); ++move) {
    const CellAction& cell_action = *copy.cell_actions[move];
    const std::span<const BeliefUpdate::Branch> all = of_all_.after({copy.cell, all_}, cell_action, budget_);
    const std::span<const BeliefUpdate::Branch> news =
        copy.visits == 1 ? all : of_waiting_.after({copy.cell, waiting_}, cell_action, budget_);
    auto whole = all.begin();
    for (const BeliefUpdate::Branch& branch : news) {
      while (whole->index != branch.index) ++whole;
      Target& target = copy.targets[move][branch.index];
      const Target before = target;
      if (decides || target.node == kNo<NodeId> || !original_.covers(target, branch.belief))
        target = original_.choose(copy.original, move, cell_action, branch.index, whole->belief, budget_);
      if (!target.is_copy) continue;
      // A new target has seen none of the earlier flow.
      const BeliefUpdate::Branch& passed = target == before ? branch : *whole;
      enter(target.node, passed.belief,
            share * passed.probability * (target == before ? total_waiting : total));
    }
  }
}

std::vector<PoolNode> Rewiring::subcontroller() const {
  std::vector<PoolNode> subcontroller;
  for (const Copy& copy : copies_) {
    PoolNode& node = subcontroller.emplace_back(PoolNode{copy.cell});
    for (size_t index = 0; index < copy.cell_actions.size(); ++index) {
      PoolMove& move = node.moves.emplace_back(PoolMove{copy.cell_actions[index], {}});
      for (uint32_t branch = 0; branch < move.cell_action->branches.size(); ++branch) {
        const CellId cell = move.cell_action->branches[branch];
        Target target = copy.targets[index][branch];
        if (target.node == kNo<NodeId>) target = original_.idle(copy.original, index, branch, cell);
        const auto made = target.is_copy ? copy_of_.find(copy_key(target.node, cell)) : copy_of_.end();
        move.next.push_back(made == copy_of_.end() ? target.node
                                                   : to_id<NodeId>(pool_.size() + made->second));
      }
    }
  }
  return subcontroller;
}

}  // namespace pomshield
