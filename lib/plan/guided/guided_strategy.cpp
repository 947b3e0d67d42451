#include "lib/plan/guided/guided_strategy.hpp"

#include "lib/plan/guided/look_ahead.hpp"

namespace pomshield {

void GuidedStrategy::begin(std::optional<double> risk_left) {
  Strategy::begin(risk_left);
  const Support& start = state().belief.support();
  const bool is_a_start = !risk_left && !start.empty() && has_a_reading();
  const CertifiedPolicy& policy = promise_.guide().policy();
  promise_.restart(is_a_start ? planner().problem().pomdp.observation(start[0]) : kNo<ObservationId>,
                   policy->controller.lots.empty() ? 0 : lots_for(policy).unit());
}

void GuidedStrategy::observe(ActionId action, ObservationId observation, ObservationId for_policy) {
  Strategy::observe(action, observation, for_policy);
  promise_.follow(action, for_policy);
}

std::optional<CellBelief> GuidedStrategy::belief_in_cell() const {
  return promise_.guide().belief_mdp().belief_of(state().belief.support(), state().belief.probabilities());
}

Strategy::Permission GuidedStrategy::ask_shield(Deadline deadline) {
  Permission permission = Strategy::ask_shield(deadline);
  // An action with a certified value is proven safe too, whether or not the oracle got that far.
  const Oracle& oracle = state().oracle.value();
  const bool is_exact = oracle.may_search() && oracle.undecided_count() == 0 &&
                        !planner().options().step_time && permission.verdict == Verdict::Winning;
  if (const std::optional<CellBelief> belief = is_exact ? std::nullopt : belief_in_cell()) {
    for (const ActionValue& valued : search_.back_up(belief->view(), promise_))
      permission.actions.push_back(valued.action);
    sort_without_repeats(permission.actions);
    if (!permission.actions.empty()) permission.verdict = Verdict::Winning;
  }
  return permission;
}

std::optional<Proposal> GuidedStrategy::propose(Deadline deadline) {
  if (has_a_reading()) {
    if (std::optional<Proposal> planned = by_the_plan(deadline)) return planned;
  } else if (planner().options().follows_controller && promise_.node() != kNo<NodeId> &&
             !permission().actions.empty()) {
    const ActionId own = promise_.draw(state().random);
    if (std::ranges::binary_search(permission().actions, own)) return Proposal{own, Decider::Controller, {}};
  }
  return Strategy::propose(deadline);
}

std::optional<Proposal> GuidedStrategy::by_the_plan(Deadline deadline) {
  const std::optional<CellBelief> belief = belief_in_cell();
  if (!belief) return std::nullopt;
  Proposal proposal{kNo<ActionId>, Decider::Controller, {}};
  const auto has_node = [&] { return promise_.value_of(promise_.node(), belief->view()) > -HUGE_VAL; };
  if (!keeps_to_controller() || !has_node()) {
    const NodeId before = promise_.node();
    proposal.values =
        as_returns(search_.improve(belief->view(), promise_, deadline, state().random, state().counts));
    const bool has_a_choice = promise_.guide().belief_mdp().cell_actions(belief->cell).size() > 1;
    proposal.decider = has_a_choice ? Decider::Search : Decider::OnlyAction;
    if (promise_.node() != before) forget_permission();  // The new plan may prove more.
  }
  if (!has_node()) return std::nullopt;
  const std::vector<ControllerMove>& moves = promise_[promise_.node()].moves;
  proposal.action = moves.size() == 1 ? moves[0].action : promise_.draw(state().random);
  return proposal;
}

std::optional<Permit> GuidedStrategy::permit(ActionId action) {
  const Support& support = state().belief.support();
  if (auto own = Permit::by_node(promise_.plan(), promise_.node(), support, action)) return own;
  return Permit::by_successors(planner().problem(), state().oracle.value().certified_region(),
                               &promise_.plan(), support, action);
}

std::vector<ActionValue> GuidedStrategy::returns() {
  if (permission().actions.empty()) return {};
  if (const std::optional<CellBelief> belief = has_a_reading() ? belief_in_cell() : std::nullopt)
    return as_returns(search_.back_up(belief->view(), promise_));
  std::vector<ActionValue> values;
  for (const ActionId action : permission().actions) {
    if (const double value = look_ahead(promise_, state().belief, action, planner().monitor());
        value > -HUGE_VAL)
      values.push_back({action, value});
  }
  return as_returns(std::move(values));
}

void GuidedStrategy::save(BinaryWriter& out) const {
  Strategy::save(out);
  promise_.save(out);
}

void GuidedStrategy::restore(BinaryReader& in) {
  Strategy::restore(in);
  promise_.restore(in);
}

}  // namespace pomshield
