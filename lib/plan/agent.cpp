#include "lib/plan/agent.hpp"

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
  restart(std::move(start));
}

void Agent::restart(Support start) {
  std::erase_if(start, [&](StateId state) { return planner_.running().is_goal(state); });
  belief_ = Belief::at_start(planner_.problem().pomdp, start);
  if (planner_.repertoire() != nullptr)
    risk_.emplace(*planner_.repertoire(), *oracle_, planner_.monitor()).restart(belief_);
  if (planner_.options().belief == BeliefKind::Particles)
    particles_ = belief_.resampled(planner_.options().particles, random_);
  permission_.reset();
  progress_.emplace(planner_.running(), planner_.tuning().patience);
  if (sampling_) sampling_->forget();
  if (planner_.guide() == nullptr) return;
  if (!guided_) guided_.emplace(planner_.tuning().search, planner_.monitor());
  const Support& states = belief_.support();
  const Pomdp& pomdp = planner_.problem().pomdp;
  promise_.emplace(*planner_.guide())
      .restart(!states.empty() && look_alike(pomdp, states) ? pomdp.observation(states[0])
                                                            : kNo<ObservationId>);
}

std::optional<CellBelief> Agent::guided_belief() const {
  return promise_ ? planner_.guide()->arena().belief_of(belief_.support(), belief_.probabilities())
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
    decision.decider =
        planner_.guide()->arena().plays(belief->cell).size() > 1 ? Decider::Search : Decider::OnlyAction;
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

void Agent::observe(ActionId action, ObservationId observation) {
  const Problem& problem = planner_.running();
  belief_ = belief_.after(problem, action, observation);
  if (risk_) risk_->observe(action, observation, belief_);
  if (particles_)
    particles_ =
        particles_->after(problem, action, observation).resampled(planner_.options().particles, random_);
  permission_.reset();
  if (oracle_) progress_->observe(action, observation, belief_, oracle_->region());
  // A round has surely ended, so the next gets all the patience again.
  if (problem.recurs() &&
      std::ranges::all_of(belief_.support(), [&](StateId state) { return problem.is_accepting(state); }))
    progress_.emplace(problem, planner_.tuning().patience);
  if (promise_) promise_->follow(action, observation);
  if (sampling_) sampling_->advance(action, observation);
}

}  // namespace pomshield
