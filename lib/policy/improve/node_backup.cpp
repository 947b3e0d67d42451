#include "lib/policy/improve/node_backup.hpp"

namespace pomshield {
namespace {

double weight_of(std::span<const CoreMass> belief) {
  double sum = 0;
  for (const CoreMass mass : belief) sum += mass.weight;
  return sum;
}

}  // namespace

Valued NodeBackup::next_for(std::span<const CoreMass> belief, NodeId incumbent, double share,
                            Budget& budget) {
  const size_t candidates = candidates_for(share);
  query_.begin(finder_, belief);
  budget.spend(4 + belief.size());
  const Valued kept{incumbent, query_.value_of(incumbent, budget)};
  const double to_beat = kept.value + least_gain_ * query_.total();
  const Valued best =
      query_.best({incumbent, incumbent == kNo<NodeId> ? -HUGE_VAL : to_beat}, candidates, budget);
  return best.node == incumbent ? kept : best;
}

NodeBackup::Result NodeBackup::with_action(std::span<const CoreMass> belief, ActionId action,
                                           const ControllerMove* incumbent, double to_beat, Budget& budget) {
  Result result{{action, {}}, update_.move(belief, action, budget)};
  if (result.value == -HUGE_VAL) return {};
  // Starts as if each state had its best node, and falls to the value as the branches are looked up.
  double hope =
      result.value + update_.sum_over_arrivals([&](CoreState state) { return finder_.best_value(state); });
  if (!(hope > to_beat)) return {};
  const std::span<const MotionSensorUpdate::Branch> branches = update_.observe(budget);
  order_.resize(branches.size());
  std::iota(order_.begin(), order_.end(), 0);
  std::ranges::sort(order_, std::greater(), [&](uint32_t i) { return std::pair(branches[i].weight, i); });
  const double total = weight_of(belief);
  result.move.edges.resize(branches.size());
  result.regrets.resize(branches.size());
  for (const uint32_t i : order_) {
    const auto& [observation, weight, masses] = branches[i];
    const Valued next = next_for(masses, incumbent == nullptr ? kNo<NodeId> : incumbent->next(observation),
                                 weight / total, budget);
    result.move.edges[i] = {observation, next.node};
    result.regrets[i] = query_.ideal() - next.value;
    result.value += next.value;
    hope -= result.regrets[i];
    if (!(hope > to_beat)) return {};
  }
  return result;
}

NodeBackup::Result NodeBackup::at(std::span<const CoreMass> belief, const ControllerMove* incumbent,
                                  Budget& budget) {
  Result best =
      incumbent == nullptr ? Result() : with_action(belief, incumbent->action, incumbent, -HUGE_VAL, budget);
  double to_beat = best.value + least_gain_ * weight_of(belief);
  for (const ActionId action : actions_of(model_, belief)) {
    if (incumbent != nullptr && action == incumbent->action) continue;
    Result other = with_action(belief, action, nullptr, to_beat, budget);
    if (other.value <= to_beat) continue;
    to_beat = other.value;
    best = std::move(other);
  }
  return best;
}

}  // namespace pomshield
