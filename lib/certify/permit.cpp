#include "lib/certify/permit.hpp"

namespace pomshield {

std::optional<Permit> Permit::by_node(const CertifiedPlan& plan, NodeId node, SupportView support,
                                      ActionId action) {
  if (plan.payoff().may_give_up() || raw(node) >= plan.node_count()) return std::nullopt;
  if (plan[node].find_move(action) == nullptr) return std::nullopt;
  if (!std::ranges::includes(plan[node].states, originals_of(plan.task(), support))) return std::nullopt;
  return Permit(action);
}

std::optional<Permit> Permit::by_successors(const Task& task, const CertifiedRegion& region,
                                            const CertifiedPlan* plan, SupportView support, ActionId action) {
  const auto offers = [&](StateId state) { return task.pomdp.find_choice(state, action) != kNo<ChoiceId>; };
  const auto wins = [&](const Support& next) {
    if (region->find_cover(task.pomdp.observation(next[0]), next) != kNo<NodeId>) return true;
    if (plan == nullptr || plan->payoff().may_give_up()) return false;
    const Support originals = originals_of(plan->task(), next);
    for (size_t id = 0; id < plan->node_count(); ++id) {
      if (std::ranges::includes((*plan)[to_id<NodeId>(id)].states, originals)) return true;
    }
    return false;
  };
  if (!std::ranges::all_of(support, offers)) return std::nullopt;
  if (!std::ranges::all_of(successor_supports(task, support, action), wins)) return std::nullopt;
  return Permit(action);
}

}  // namespace pomshield
