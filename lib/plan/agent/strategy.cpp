#include "lib/plan/agent/strategy.hpp"

#include <random>

#include "lib/plan/tuning.hpp"

namespace pomshield {

void Strategy::begin(std::optional<double> /*risk_left*/) {
  if (planner_.options().belief == BeliefKind::Particles)
    particles_ = resampled(state_.belief, planner_.options().particles, state_.random);
  permission_.reset();
  forget_tree();
}

void Strategy::observe(ActionId action, ObservationId observation, ObservationId /*for_policy*/) {
  if (particles_)
    particles_ = resampled(observation == kNo<ObservationId>
                               ? state_.belief
                               : particles_->after(planner_.running(), action, observation),
                           planner_.options().particles, state_.random);
  permission_.reset();
  if (search_) search_->advance(action, observation);
}

const Strategy::Permission& Strategy::permission() {
  if (!permission_)
    permission_ = ask_shield(Deadline(planner_.options().step_time).after_share(kShieldShare));
  return *permission_;
}

Budget Strategy::prepare_shield(Deadline deadline) {
  if (state_.oracle->trim()) forget_tree();
  return {kUnlimitedWork, deadline, planner_.monitor()};
}

Strategy::Permission Strategy::ask_shield(Deadline deadline) {
  if (!state_.oracle)
    return {Verdict::Unknown, common_actions(planner_.problem().pomdp, state_.belief.support())};
  Budget budget = prepare_shield(deadline);
  Permission permission = state_.oracle->permission(state_.belief.support(), budget);
  planner_.monitor().poll();
  return permission;
}

std::optional<Proposal> Strategy::propose(Deadline deadline) {
  if (permission().actions.empty()) return std::nullopt;
  if (!has_a_reading()) return best_by_returns();
  if (const auto forced = state_.oracle
                              ? state_.progress->action(state_.belief, state_.oracle->region(), state_.random)
                              : std::nullopt)
    return Proposal{*forced, Decider::Controller, {}};
  return sample(state_.oracle && planner_.options().pruning == Pruning::OnTheFly, deadline);
}

Proposal Strategy::sample(bool prunes, Deadline deadline) {
  const std::vector<ActionId>& allowed = permission().actions;
  if (allowed.size() == 1) return {allowed[0], Decider::OnlyAction, {}};
  const Belief& belief = particles_ ? *particles_ : state_.belief;
  Pomcp::Root root{belief.support(), belief.probabilities(), allowed};
  if (prunes) {
    root.oracle = &*state_.oracle;
    root.support = state_.oracle->graph().intern(belief.support());
  }
  if (!search_) search_.emplace(planner_.simulator(), planner_.tuning().search, planner_.monitor());
  Proposal best{allowed[0], Decider::Search, search_->search(root, deadline, state_.random, state_.counts)};
  if (!best.values.empty()) best.action = std::ranges::max(best.values, {}, &ActionValue::value).action;
  return best;
}

Proposal Strategy::best_by_returns() {
  Proposal best{kNo<ActionId>, Decider::Search, returns()};
  best.action = best.values.empty() ? draw_toward_the_goal(planner_.problem(), state_.belief,
                                                           permission().actions, state_.random)
                                    : std::ranges::max(best.values, {}, &ActionValue::value).action;
  return best;
}

std::optional<Permit> Strategy::permit(ActionId action) {
  if (!state_.oracle) return Permit::without_shield(action);
  return state_.oracle->permit(state_.belief.support(), action);
}

Random& Strategy::lots_for(const CertifiedPolicy& policy) {
  if (!planner_.options().draws_lots_by_entropy || policy->controller.lots.empty()) return state_.random;
  // Anew for each run, so that neither a saved state nor a forked process repeats a lot.
  std::random_device device("/dev/urandom");
  const uint64_t seed = device();
  return entropy_ = Random(seed, device());
}

std::vector<ActionValue> Strategy::as_returns(std::vector<ActionValue> values) const {
  for (ActionValue& valued : values)
    valued.value += planner_.problem().aim == Aim::Reach ? planner_.objective().goal_reward() : 0;
  return values;
}

void Strategy::save(BinaryWriter& out) const {
  if (particles_) particles_->save(out);
}

void Strategy::restore(BinaryReader& in) {
  if (particles_) particles_ = Belief::restore(in, planner_.running().pomdp);
  in.require(!particles_ || particles_->support() == state_.belief.support());
}

}  // namespace pomshield
