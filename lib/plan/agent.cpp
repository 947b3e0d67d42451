#include "lib/plan/agent.hpp"

#include "lib/plan/look_ahead.hpp"
#include "lib/solve/explain.hpp"

namespace pomshield {
namespace {

/// Of a timed step. The rest is for the search, and for finishing a proof that is just complete.
constexpr double kShieldShare = 0.5;
constexpr double kSearchShare = 0.95;  // The rest is for choosing and replying.

/// What certified values leave out.
double reward_for_arriving(const Planner& planner) {
  return planner.problem().aim == Aim::Reach ? planner.objective().goal_reward() : 0;
}

}  // namespace

void Agent::begin(Support start, Random random) {
  random_ = random;
  counts_ = {};
  if (planner_.options().shielded)
    oracle_.emplace(planner_.problem(), planner_.knowledge(), planner_.options().question_work);
  // Under a risk the policies allow the actions, and a verdict is only welcome.
  if (planner_.portfolio() != nullptr && !planner_.options().has_question_budget)
    oracle_->spare_work(planner_.solution()->initial == Verdict::Unknown);
  restart(std::move(start));
}

void Agent::start_over(Belief belief) {
  belief_ = std::move(belief);
  if (planner_.portfolio() != nullptr) risk_.emplace(*planner_.portfolio(), *oracle_, planner_.monitor());
  if (planner_.options().belief == BeliefKind::Particles)
    particles_ = belief_.resampled(planner_.options().particles, random_);
  permission_.reset();
  progress_.emplace(planner_.running(), planner_.tuning().patience);
  if (sampling_) sampling_->forget();
  if (planner_.guide() == nullptr) return;
  if (!guided_) guided_.emplace(planner_.tuning().search, planner_.monitor());
  promise_.emplace(*planner_.guide());
}

void Agent::restart(Support start) {
  std::erase_if(start, [&](StateId state) { return planner_.running().is_goal(state); });
  const Pomdp& pomdp = planner_.problem().pomdp;
  start_over(Belief::at_start(pomdp, start));
  if (risk_) risk_->restart(belief_);
  if (promise_ && !start.empty() && look_alike(pomdp, start)) promise_->restart(pomdp.observation(start[0]));
}

void Agent::resume(Belief belief, double risk) {
  start_over(std::move(belief));
  if (risk_) risk_->resume(belief_, risk);
}

std::optional<CellBelief> Agent::guided_belief() const {
  return promise_ ? planner_.guide()->belief_mdp().belief_of(belief_.support(), belief_.probabilities())
                  : std::nullopt;
}

const Agent::Permission& Agent::permission() {
  if (!permission_)
    permission_ = ask_shield(Deadline(planner_.options().step_time).after_share(kShieldShare));
  return *permission_;
}

Agent::Permission Agent::ask_shield(Deadline deadline) {
  if (!oracle_) return {Verdict::Unknown, common_actions(planner_.problem().pomdp, belief_.support())};
  if (oracle_->trim() && sampling_) sampling_->forget();
  Budget budget(kUnlimitedWork, deadline, planner_.monitor());
  if (risk_) {
    const bool is_one_support = look_alike(planner_.problem().pomdp, belief_.support());
    return {is_one_support ? oracle_->decide(belief_.support(), budget)
                           : oracle_->permission(belief_.support(), budget).verdict,
            risk_->allowed(deadline)};
  }
  Permission permission = oracle_->permission(belief_.support(), budget);
  // An action with a certified value is proven safe too, whether or not the oracle got that far.
  const bool is_exact = oracle_->may_search() && oracle_->undecided_count() == 0 &&
                        !planner_.options().step_time && permission.verdict == Verdict::Winning;
  if (const std::optional<CellBelief> belief = is_exact ? std::nullopt : guided_belief()) {
    for (const ActionValue& valued : guided_->back_up(belief->view(), *promise_))
      permission.actions.push_back(valued.action);
    sort_without_repeats(permission.actions);
    if (!permission.actions.empty()) permission.verdict = Verdict::Winning;
  }
  planner_.monitor().poll();
  return permission;
}

std::vector<ActionValue> Agent::search(Deadline deadline) {
  const Belief& belief = particles_ ? *particles_ : belief_;
  Pomcp::Root root{belief.support(), belief.probabilities(), allowed()};
  if (oracle_ && !risk_ && planner_.options().pruning == Pruning::OnTheFly) {
    root.oracle = &*oracle_;
    root.support = oracle_->graph().intern(belief.support());
  }
  if (!sampling_) sampling_.emplace(planner_.simulator(), planner_.tuning().search, planner_.monitor());
  return sampling_->search(root, deadline, random_, counts_);
}

std::optional<Decision> Agent::decide() {
  const Deadline deadline = Deadline(planner_.options().step_time).after_share(kSearchShare);
  if (!risk_ && !look_alike(planner_.problem().pomdp, belief_.support())) return decide_without_reading();
  std::optional<Decision> decision = risk_ ? decide_within_risk() : decide_by_guide(deadline);
  if (decision || (risk_ && planner_.options().follows_controller)) return decision;
  return decide_by_sampling(deadline);
}

std::optional<Decision> Agent::decide_by_guide(Deadline deadline) {
  const std::optional<CellBelief> belief = guided_belief();
  if (!belief) return std::nullopt;
  Decision decision{kNo<ActionId>, Decider::Controller, {}};
  const auto has_node = [&] { return promise_->value_of(promise_->node(), belief->view()) > -HUGE_VAL; };
  if (!keeps_to_controller() || !has_node()) {
    const NodeId before = promise_->node();
    decision.values = guided_->improve(belief->view(), *promise_, deadline, random_, counts_);
    decision.decider = planner_.guide()->belief_mdp().cell_actions(belief->cell).size() > 1
                           ? Decider::Search
                           : Decider::OnlyAction;
    for (ActionValue& valued : decision.values) valued.value += reward_for_arriving(planner_);
    if (promise_->node() != before) permission_.reset();  // The new plan may prove more.
  }
  if (!has_node()) return std::nullopt;
  const ControllerNode& node = (*promise_)[promise_->node()];
  if (!std::ranges::includes(node.states, originals_of(planner_.problem(), belief_.support())))
    fail(ErrorKind::System,
         "internal error: the plan does not hold for the exact support; it is not executed");
  decision.action = node.moves[node.moves.size() == 1 ? 0 : random_.below(node.moves.size())].action;
  return decision;
}

std::vector<ActionValue> Agent::values_by_guide() {
  std::vector<ActionValue> values;
  if (!promise_ || allowed().empty()) return values;
  if (const std::optional<CellBelief> belief =
          look_alike(planner_.problem().pomdp, belief_.support()) ? guided_belief() : std::nullopt)
    return guided_->back_up(belief->view(), *promise_);
  for (const ActionId action : allowed()) {
    if (const double value = look_ahead(*promise_, belief_, action, planner_.monitor()); value > -HUGE_VAL)
      values.push_back({action, value});
  }
  return values;
}

std::vector<ActionValue> Agent::returns() {
  if (planner_.problem().recurs() || belief_.support().empty()) return {};
  std::vector<ActionValue> values = risk_ ? risk_->returns() : values_by_guide();
  for (ActionValue& valued : values) valued.value += reward_for_arriving(planner_);
  return values;
}

bool Agent::is_prepared() {
  if (belief_.support().empty()) return true;
  if (allowed().empty()) return !planner_.options().risk_for(planner_.instance().specification.question);
  return risk_ || (planner_.start_failure().empty() && (!promise_ || !values_by_guide().empty()));
}

std::string Agent::explain_blocked(ActionId action, std::optional<double> risk) {
  if (risk && *risk > risk_left())
    return fmt::format("its certified risk is {}, and {:.7g} is left", format_bound(*risk, 1), risk_left());
  if (risk) return "the policy that the agent keeps to does not take it now, or a state does not offer it";
  Budget budget(kUnlimitedWork, Deadline(planner_.options().step_time), planner_.monitor());
  return pomshield::explain_blocked(planner_.instance().model, oracle_.value(), belief_.support(), action,
                                    budget, planner_.monitor());
}

std::optional<Decision> Agent::decide_without_reading() {
  if (allowed().empty()) return std::nullopt;
  if (planner_.options().follows_controller && promise_ && promise_->node() != kNo<NodeId>) {
    const std::vector<ControllerMove>& moves = (*promise_)[promise_->node()].moves;
    const ActionId own = moves[random_.below(moves.size())].action;
    if (std::ranges::binary_search(allowed(), own)) return Decision{own, Decider::Controller, {}};
  }
  Decision decision{kNo<ActionId>, Decider::Search, values_by_guide()};
  for (ActionValue& valued : decision.values) valued.value += reward_for_arriving(planner_);
  decision.action = decision.values.empty()
                        ? draw_toward_the_goal(planner_.problem(), belief_, allowed(), random_)
                        : std::ranges::max(decision.values, {}, &ActionValue::value).action;
  return decision;
}

std::optional<Decision> Agent::decide_within_risk() {
  Decision decision{kNo<ActionId>, Decider::Controller, {}};
  std::optional<ActionId> action;
  const double risk_before = risk_->risk_left();
  if (keeps_to_controller()) {
    action = risk_->follow(random_);
  } else if (planner_.options().leaf == Leaf::Auto) {
    action = risk_->improve(random_, decision.values);
    decision.decider = Decider::Search;
    for (ActionValue& valued : decision.values) valued.value += reward_for_arriving(planner_);
    ++counts_.simulations;
    ++counts_.steps;
  }
  if (risk_->risk_left() != risk_before) permission_.reset();
  if (!action) return std::nullopt;
  decision.action = *action;
  return decision;
}

std::optional<Decision> Agent::decide_by_sampling(Deadline deadline) {
  const std::vector<ActionId>& actions = allowed();
  if (actions.empty()) return std::nullopt;
  Decision decision{actions[0], Decider::OnlyAction, {}};
  if (const auto forced =
          oracle_ && !risk_ ? progress_->action(belief_, oracle_->region(), random_) : std::nullopt) {
    decision = {*forced, Decider::Controller, {}};
  } else if (actions.size() > 1 &&
             (!risk_ ||
              std::ranges::includes(common_actions(planner_.problem().pomdp, belief_.support()), actions))) {
    decision.decider = Decider::Search;
    decision.values = search(deadline);
  }

  if (!decision.values.empty())
    decision.action = std::ranges::max(decision.values, {}, &ActionValue::value).action;
  if (!std::ranges::binary_search(actions, decision.action)) {
    fail(ErrorKind::System,
         "internal error: the planner chose an action that the shield blocks; it is not executed");
  }
  return decision;
}

void Agent::observe(ActionId action, ObservationId observation, ObservationId for_policy, Belief after) {
  const Problem& problem = planner_.running();
  belief_ = std::move(after);
  if (risk_) risk_->observe(action, observation, belief_);
  if (particles_)
    particles_ =
        (observation == kNo<ObservationId> ? belief_ : particles_->after(problem, action, observation))
            .resampled(planner_.options().particles, random_);
  permission_.reset();
  if (oracle_) progress_->observe(action, observation, belief_, oracle_->region());
  // A round has surely ended, so the next gets all the patience again.
  if (problem.recurs() &&
      std::ranges::all_of(belief_.support(), [&](StateId state) { return problem.is_accepting(state); }))
    progress_.emplace(problem, planner_.tuning().patience);
  if (promise_) promise_->follow(action, for_policy);
  if (sampling_) sampling_->advance(action, observation);
}

}  // namespace pomshield
