#include "lib/plan/agent.hpp"

namespace pomshield {
namespace {

/// Of a timed step. The rest is for the search, and for finishing a proof that is just complete.
constexpr double kShieldShare = 0.5;
constexpr double kSearchShare = 0.95;

}  // namespace

void Agent::begin(Support start, Random random) {
  random_ = random;
  counts_ = {};
  if (planner_.options().shielded)
    oracle_.emplace(planner_.problem(), planner_.knowledge(), planner_.options().question_work);
  restart(std::move(start));
}

void Agent::restart(Support start) {
  belief_ = Belief::uniform(std::move(start));
  if (planner_.options().belief == BeliefKind::Particles)
    particles_ = belief_.resampled(planner_.options().particles, random_);
  permission_.reset();
  progress_.emplace(planner_.problem(), planner_.tuning().patience);
  if (planner_.options().leaf == Leaf::Auto && planner_.product() == nullptr)
    regret_.emplace(planner_.problem(), planner_.model_simulator());
  forget_trees();
}

void Agent::forget_trees() {
  if (on_model_) on_model_->forget();
  if (on_product_) on_product_->forget();
}

const Agent::Permission& Agent::permission() {
  if (!permission_)
    permission_ = ask_shield(Deadline(planner_.options().step_time).after_share(kShieldShare));
  return *permission_;
}

Agent::Permission Agent::ask_shield(Deadline deadline) {
  if (!oracle_) return {Verdict::Unknown, common_actions(planner_.problem().pomdp, belief_.support())};
  if (oracle_->trim()) forget_trees();
  Budget budget(kUnlimitedWork, deadline, planner_.monitor());
  Permission permission = oracle_->permission(belief_.support(), budget);
  planner_.monitor().poll();
  return permission;
}

std::vector<ActionValue> Agent::search(Deadline deadline) {
  const Belief& belief = particles_ ? *particles_ : belief_;
  Pomcp::Root root{belief.support(), belief.probabilities(), allowed()};
  const SupportProduct* product = planner_.product();
  if (const auto listed = product == nullptr ? kNo<ObservationId> : product->find(belief.support());
      listed != kNo<ObservationId>) {
    std::vector<StateId> pairs;
    for (const StateId pair : product->pairs(listed)) pairs.push_back(pair);
    root.states = pairs;
    if (!on_product_)
      on_product_.emplace(planner_.product_simulator(), planner_.tuning().search, planner_.monitor());
    return on_product_->search(root, deadline, random_, counts_);
  }
  if (oracle_ && planner_.options().pruning == Pruning::OnTheFly) {
    root.oracle = &*oracle_;
    root.support = oracle_->graph().intern(belief.support());
  }
  if (!on_model_) on_model_.emplace(planner_.model_simulator(), planner_.tuning().search, planner_.monitor());
  return on_model_->search(root, deadline, random_, counts_);
}

std::optional<Decision> Agent::decide() {
  const Deadline deadline = Deadline(planner_.options().step_time).after_share(kSearchShare);
  const std::vector<ActionId>& actions = allowed();
  if (actions.empty()) return std::nullopt;
  Decision decision{actions[0], Decider::OnlyAction, {}};
  if (const auto forced = oracle_ ? progress_->action(belief_, oracle_->region(), random_) : std::nullopt) {
    decision = {*forced, Decider::Controller, {}};
  } else if (actions.size() > 1) {
    decision.decider = Decider::Search;
    decision.values = search(deadline);
  }
  if (regret_) regret_->visit(belief_, actions, decision.values);
  if (!decision.values.empty())
    decision.action = std::ranges::max(decision.values, {}, &ActionValue::value).action;
  if (!std::ranges::binary_search(actions, decision.action)) {
    fail(ErrorKind::System,
         "internal error: the planner chose an action that the shield blocks; it is not executed");
  }
  return decision;
}

void Agent::observe(ActionId action, ObservationId observation) {
  const Problem& problem = planner_.problem();
  belief_ = belief_.after(problem, action, observation);
  if (particles_)
    particles_ =
        particles_->after(problem, action, observation).resampled(planner_.options().particles, random_);
  permission_.reset();
  if (oracle_) progress_->observe(action, observation, belief_, oracle_->region());
  if (on_model_) on_model_->advance(action, observation);
  if (on_product_) on_product_->advance(action, planner_.product()->find(belief_.support()));
}

}  // namespace pomshield
