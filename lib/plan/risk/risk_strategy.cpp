#include "lib/plan/risk/risk_strategy.hpp"

#include "lib/plan/tuning.hpp"

namespace pomshield {

void RiskStrategy::begin(std::optional<double> risk_left) {
  Strategy::begin(risk_left);
  RiskLedger& ledger =
      ledger_.emplace(planner().problem(), planner().running(), state().oracle.value().certified_region());
  if (risk_left || state().belief.support().empty()) {
    ledger.reopen({state().belief, risk_left.value_or(0)});
    return forget_choices();
  }
  const CertifiedPolicy& first = portfolio_.controllers()[0].chances;
  const std::optional<ControllerMove> drawn = ledger.open(first, portfolio_.risk(), lots_for(first));
  if (!drawn) reject_as_internal_error("the first policy", "it is past the risk");
  const ActionOutcomes start = ActionOutcomes::of_start(portfolio_, *drawn);
  const ActionOutcomes::Plan own = start.own_plan();
  const ActionOutcomes::Plan other = plan_to_improve(start);
  const bool is_better =
      !portfolio_.is_followed() && improves_on(other, {.risk = own.risk, .earns = own.earns});
  if (!(is_better && ledger.start(witnesses_of(portfolio_, other.followers))) &&
      !ledger.start(witnesses_of(portfolio_, own.followers)))
    reject_as_internal_error("the first plan", "it is past the risk");
  enter(kNo<ObservationId>);
  forget_choices();
}

void RiskStrategy::enter(ObservationId observation) {
  std::vector<ObservationId> possible{observation};
  if (observation == kNo<ObservationId>) {
    for (const StateId one : state().belief.support()) possible.push_back(pomdp().observation(one));
    sort_without_repeats(possible);
  }
  ledger_.value().enter(possible, state().belief);
}

void RiskStrategy::forget_choices() {
  const auto [policy, node] = account().witness;
  follower_ = follower_at(portfolio_, portfolio_.position_of(policy), node, belief());
  choices_.clear();
  has_improved_ = false;
}

void RiskStrategy::observe(ActionId action, ObservationId observation, ObservationId for_policy) {
  permit(action);  // A client may have taken it without one. The ledger then hands on less.
  // Otherwise an action within the cap could be repeated until it fails.
  ledger_.value().hold_step_to(RiskLedger::budget_for(portfolio_.cap().most));
  enter(observation);
  revise_write_off();
  forget_choices();
  if (portfolio_.seeks_safety() && account().witness.exists())
    ledger_.value().lower_to(RiskLedger::budget_for(follower_.risk + portfolio_.precision()));
  Strategy::observe(action, observation, for_policy);
}

void RiskStrategy::revise_write_off() {
  constexpr double kAboveRounding = 1e-9;
  RiskLedger& ledger = ledger_.value();
  ledger.weigh_written_off(state().belief);
  // The shield's proof holds for the kept states alone, and nothing could take its place.
  if (account().witness.exists() && account().witness.policy == nullptr) return;
  if (account().written_off > std::max(kShareTakenBack * left(), kAboveRounding))
    ledger.take_back_written_off(state().belief);
  ledger.write_off(kShareWrittenOff * std::min(left(), portfolio_.risk()));
}

double RiskStrategy::risk_left() const {
  // Without the hair that the ledger grants.
  const double budget = portfolio_.risk_to_spend();
  return of_all_runs(left() == budget ? portfolio_.risk()
                     : left() == 1    ? 1
                                      : left() * (portfolio_.risk() / budget));
}

Budget RiskStrategy::shield_budget(Deadline deadline) const {
  return {kLongQuestionsInAStep * state().oracle.value().question_work() + 1, deadline, planner().monitor()};
}

RiskStrategy::Choice& RiskStrategy::choice_of(ActionId action) {
  if (const auto known = choices_.find(action); known != choices_.end()) return known->second;
  Choice choice{ActionOutcomes::of_action(portfolio_, account(), action)};
  if (const ControllerMove* move =
          account().witness.exists() ? ledger_.value().node().find_move(action) : nullptr) {
    std::vector<Follower> followers;
    for (ActionOutcomes::Branch& branch : choice.outcomes.branches) {
      followers.push_back(
          follower_at(portfolio_, follower_.controller, move->next(branch.observation), branch.belief));
      branch.candidates.push_back(followers.back());
    }
    choice.own = choice.outcomes.plan_with(std::move(followers));
  }
  choice.plan = choice.outcomes.best_plan(left());
  return choices_[action] = std::move(choice);
}

RiskStrategy::Choice& RiskStrategy::choice_with_shield(ActionId action, Budget& budget) {
  Choice& choice = choice_of(action);
  const bool fits = choice.plan.risk <= left() && portfolio_.cap().is_met_by(least_risk_of(action));
  if (fits || std::exchange(choice.has_asked_shield, true)) return choice;
  if (choice.outcomes.fails > left()) return choice;
  Oracle& oracle = state().oracle.value();
  for (ActionOutcomes::Branch& branch : choice.outcomes.branches) {
    const SupportId support = oracle.graph().intern(branch.belief.support());
    if (oracle.decide(support, budget) == Verdict::Winning)
      branch.candidates.push_back({Follower::kShield, oracle.graph().cover(support), 0});
  }
  choice.plan = choice.outcomes.best_plan(left());
  return choice;
}

bool RiskStrategy::keeps_to_node(ActionId action) {
  const std::optional<ActionOutcomes::Plan>& own = choice_of(action).own;
  return own && (ledger_.value().vouches_for(action) || (!account().drawn && own->risk <= left()));
}

std::optional<Permit> RiskStrategy::permit(ActionId action) {
  Budget budget = shield_budget({});
  const bool keeps = keeps_to_node(action);
  Choice& choice = keeps ? choice_of(action) : choice_with_shield(action, budget);
  if (keeps && (choice.plan.risk > left() || portfolio_.is_followed())) choice.plan = choice.own.value();
  return ledger_.value().admit(action, witnesses_of(portfolio_, choice.plan.followers));
}

Strategy::Permission RiskStrategy::ask_shield(Deadline deadline) {
  Budget budget = prepare_shield(deadline);
  Oracle& oracle = state().oracle.value();
  const Support& support = state().belief.support();
  Permission permission{
      has_a_reading() ? oracle.decide(support, budget) : oracle.permission(support, budget).verdict,
      allowed(deadline)};
  // The node's moves then tie, and rounding hides which of them fits. One that is drawn always does.
  if (permission.actions.empty() && follow()) permission.actions = allowed(deadline);
  return permission;
}

std::vector<ActionId> RiskStrategy::allowed(Deadline deadline) {
  std::vector<ActionId> actions = within_risk(deadline);
  double least = 1;
  for (const ActionId action : actions) least = std::min(least, least_risk_of(action));
  std::erase_if(actions,
                [&](ActionId action) { return !portfolio_.cap().admits(least_risk_of(action), least); });
  return actions;
}

double RiskStrategy::least_risk_of(ActionId action) {
  return of_all_runs(choice_of(action).outcomes.safest_plan().risk);
}

bool RiskStrategy::is_capped(ActionId action) {
  return !portfolio_.cap().is_met_by(least_risk_of(action)) &&
         !std::ranges::binary_search(allowed({}), action);
}

ActionId RiskStrategy::within_cap(ActionId action) {
  const double planned = of_all_runs(choice_of(action).plan.risk);
  const std::vector<ActionId> open =
      portfolio_.cap().is_met_by(planned) ? std::vector<ActionId>() : allowed({});
  if (open.empty()) return action;
  const ActionId safest = std::ranges::min(open, {}, [&](ActionId other) { return least_risk_of(other); });
  if (std::ranges::binary_search(open, action) &&
      portfolio_.cap().admits_plan(planned, least_risk_of(safest)))
    return action;
  Choice& choice = choice_of(safest);
  choice.plan = choice.outcomes.safest_plan();
  return safest;
}

std::vector<ActionId> RiskStrategy::within_risk(Deadline deadline) {
  Budget budget = shield_budget(deadline);
  const std::vector<ActionId> common = common_actions(pomdp(), belief().support());
  std::vector<ActionId> actions;
  for (const ActionId action : offered_actions(pomdp(), belief().support())) {
    const Choice& choice = choice_with_shield(action, budget);
    // One that the true state may not offer is allowed only where a controller counts on it, or there is no
    // other.
    const bool can_be_taken = choice.own || common.empty() || std::ranges::binary_search(common, action);
    if (can_be_taken && (choice.plan.risk <= left() || keeps_to_node(action))) actions.push_back(action);
  }
  return actions;
}

std::vector<ActionValue> RiskStrategy::risks() {
  Budget budget = shield_budget({});
  std::vector<ActionValue> risks;
  for (const ActionId action : offered_actions(pomdp(), belief().support()))
    risks.push_back({action, of_all_runs(choice_with_shield(action, budget).outcomes.safest_plan().risk)});
  return risks;
}

std::vector<ActionValue> RiskStrategy::returns() {
  std::vector<ActionValue> values;
  for (const ActionId action : offered_actions(pomdp(), belief().support())) {
    const Choice& choice = choice_of(action);
    const ActionOutcomes::Plan& plan = choice.plan.risk > left() && choice.own ? *choice.own : choice.plan;
    if (!account().written_off && (plan.risk <= left() || keeps_to_node(action)) && plan.earns > -HUGE_VAL)
      values.push_back({action, plan.earns});
  }
  return as_returns(std::move(values));
}

std::optional<Proposal> RiskStrategy::propose(Deadline deadline) {
  Proposal proposal{kNo<ActionId>, Decider::Controller, {}};
  std::optional<ActionId> action;
  const double left_before = left();
  if (keeps_to_controller()) {
    action = follow();
  } else if (planner().options().leaf == Leaf::Auto) {
    action = improve(proposal.values);
    proposal = {kNo<ActionId>, Decider::Search, as_returns(std::move(proposal.values))};
    ++state().counts.simulations;
    ++state().counts.steps;
  }
  if (left() != left_before) forget_permission();
  if (action) return proposal.action = within_cap(*action), proposal;
  if (planner().options().follows_controller || permission().actions.empty()) return std::nullopt;
  // The simulator cannot take an action that a state lacks.
  if (!std::ranges::includes(common_actions(pomdp(), state().belief.support()), permission().actions))
    return Proposal{permission().actions[0], Decider::OnlyAction, {}};
  return sample(false, deadline);
}

// The proof that runs end needs all of a node's moves, so a worse one must not be left out.
std::optional<ActionId> RiskStrategy::follow() {
  RiskLedger& ledger = ledger_.value();
  if (account().drawn || !account().witness.exists()) return account().drawn;
  // Where no move has any risk, their odds are free. Rounds have no return that would make the agent hurry.
  if (planner().problem().recurs() && follower_.risk == 0 && !portfolio_.is_followed()) {
    std::vector<ActionId> actions;
    for (const ControllerMove& move : ledger.node().moves) actions.push_back(move.action);
    ledger.choose(draw_toward_the_goal(planner().problem(), belief(), actions, state().random));
  }
  const double left_before = left();
  // A robot would not know that no state offers a move.
  const std::optional<ActionId> drawn = ledger.draw(state().random, !portfolio_.is_followed());
  if (!drawn) return drawn;
  if (left() != left_before) {
    for (auto& [action, choice] : choices_) choice.plan = choice.outcomes.best_plan(left());
  }
  Choice& choice = choice_of(*drawn);
  choice.plan = choice.own.value();
  return drawn;
}

ActionOutcomes::Plan RiskStrategy::plan_to_improve(const ActionOutcomes& outcomes) const {
  return portfolio_.seeks_safety() ? outcomes.safest_earning_plan() : outcomes.best_plan(left());
}

bool RiskStrategy::improves_on(const ActionOutcomes::Plan& plan, const Follower& to_beat) const {
  if (plan.risk > left() || plan.earns == -HUGE_VAL) return false;
  const double scale = std::max({portfolio_.objective().typical_step(), std::abs(to_beat.earns), 1e-6});
  const bool earns_more =
      to_beat.earns == -HUGE_VAL || plan.earns > to_beat.earns + kLeastGainOfAPlan * scale;
  if (!portfolio_.seeks_safety()) return earns_more;
  // A return has been promised, so safety must not cost any of it.
  return earns_more ? plan.risk <= to_beat.risk
                    : plan.earns >= to_beat.earns && plan.risk < (1 - kLeastGainOfAPlan) * to_beat.risk;
}

std::optional<ActionId> RiskStrategy::improve(std::vector<ActionValue>& values) {
  has_improved_ = true;
  Follower to_beat = follower_;
  std::optional<ActionId> best;
  for (const ActionId action : common_actions(pomdp(), belief().support())) {
    Choice& choice = choice_of(action);
    choice.plan = plan_to_improve(choice.outcomes);
    const ActionOutcomes::Plan* shown = choice.plan.risk <= left() ? &choice.plan : nullptr;
    if (keeps_to_node(action) && (shown == nullptr || choice.own->earns > shown->earns)) shown = &*choice.own;
    if (shown != nullptr && shown->earns > -HUGE_VAL) values.push_back({action, shown->earns});
    if (!improves_on(choice.plan, to_beat) || is_capped(action)) {
      if (choice.plan.risk > left()) choice.plan = choice.outcomes.best_plan(left());
      continue;
    }
    to_beat = {.risk = choice.plan.risk, .earns = choice.plan.earns};
    best = action;
  }
  return best ? best : follow();
}

void RiskStrategy::save(BinaryWriter& out) const {
  Strategy::save(out);
  belief().save(out);
  out.real(left());
  out.flag(account().written_off.has_value());
  if (account().written_off) out.real(*account().written_off);
  for (const uint64_t number : {follower_.controller, uint64_t{raw(follower_.node)},
                                uint64_t{raw(account().drawn.value_or(kNo<ActionId>))}})
    out.number(number);
  out.flag(has_improved_);
  out.real(account().spread);
  out.real(account().spare);
}

void RiskStrategy::restore(BinaryReader& in) {
  Strategy::restore(in);
  RiskLedger::Account saved{Belief::restore(in, pomdp()), in.share()};
  if (in.flag()) saved.written_off = in.share();
  const Follower follower{in.number(), in.id<NodeId>()};
  in.require(follower.controller == Follower::kShield ||
             follower.controller < portfolio_.controllers().size());
  saved.witness = witnesses_of(portfolio_, {&follower, 1})[0];
  if (const auto drawn = in.id<ActionId>(); drawn != kNo<ActionId>) saved.drawn = drawn;
  const bool has_improved = in.flag();
  if (in.version() >= 2) {
    saved.spread = in.real();
    saved.spare = in.share();
    in.require(saved.spread >= 0);
  }
  ledger_.value().reopen(std::move(saved));
  forget_choices();
  has_improved_ = has_improved;
  for (const ActionId action :
       has_improved ? common_actions(pomdp(), belief().support()) : std::vector<ActionId>()) {
    Choice& choice = choice_of(action);
    choice.plan = plan_to_improve(choice.outcomes);
    if (choice.plan.risk > left()) choice.plan = choice.outcomes.best_plan(left());
  }
  if (!account().drawn) return;
  Choice& choice = choice_of(*account().drawn);
  choice.plan = choice.own.value();
}

void RiskStrategy::restore_from_belief() {
  // The state holds the risk as it is shown, without the hair.
  const double budget = RiskLedger::budget_for(left());
  Follower best;
  for (size_t i = 0; i < portfolio_.controllers().size(); ++i) {
    for (size_t node = 0; node < portfolio_.controllers()[i].chances.nodes().size(); ++node) {
      const Follower other = follower_at(portfolio_, i, to_id<NodeId>(node), belief());
      if (other.risk <= budget && std::pair(other.earns, -other.risk) > std::pair(best.earns, -best.risk))
        best = other;
    }
  }
  ledger_.value().reopen(
      {.belief = belief(), .left = budget, .witness = witnesses_of(portfolio_, {&best, 1})[0]});
  forget_choices();
}

}  // namespace pomshield
