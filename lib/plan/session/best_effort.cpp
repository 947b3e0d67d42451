#include "lib/plan/session/best_effort.hpp"

#include "lib/plan/guided/look_ahead.hpp"

namespace pomshield {

BestEffort::BestEffort(const Planner& planner, Belief start, Monitor& monitor)
    : monitor_(monitor),
      start_(std::move(start)),
      instance_(planner.instance().started_at(start_.support(), start_.probabilities(), monitor)) {
  const PolicyOptions options = planner.options().policy.for_another_start();
  const Solution known{.knowledge = Knowledge::extending(planner.knowledge()),
                       .origin = planner.solution()->origin,
                       .cache = planner.solution()->cache};
  guide_ = Guide::make(*instance_, known, Quantity::chance(*instance_), std::nullopt, options, monitor);
  if (!guide_) return;
  const Pomdp& pomdp = instance_->problem.pomdp;
  promise_.emplace(*guide_).restart(
      look_alike(pomdp, start_.support()) ? pomdp.observation(start_.support()[0]) : kNo<ObservationId>);
}

std::optional<ActionId> BestEffort::decide(const Belief& belief, Random& random) {
  if (!promise_) return std::nullopt;
  const Pomdp& pomdp = instance_->problem.pomdp;
  const std::vector<ActionId> offered = offered_actions(pomdp, belief.support());
  const std::optional<CellBelief> in_cell =
      guide_->belief_mdp().belief_of(belief.support(), belief.probabilities());
  Budget budget(kUnlimitedWork, {}, monitor_);
  // Keeping to a node gets there in the end, where choosing anew might wait for ever.
  if (const Valued best =
          in_cell ? promise_->best(in_cell->view(), 1, promise_->node(), budget) : Valued{kNo<NodeId>, 0};
      best.value > 0) {
    promise_->move_to(best.node);
    if (const ActionId action = promise_->draw(random); std::ranges::binary_search(offered, action))
      return action;
  }
  ActionValue best{kNo<ActionId>, 0};
  for (const ActionId action : offered) {
    if (const double chance = look_ahead(*promise_, belief, action, monitor_); chance > best.value)
      best = {action, chance};
  }
  return best.value > 0 ? std::optional(best.action) : std::nullopt;
}

}  // namespace pomshield
