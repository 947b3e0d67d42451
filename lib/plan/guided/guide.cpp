#include "lib/plan/guided/guide.hpp"

#include "lib/policy/belief_mdp_cache.hpp"
#include "lib/policy/small/given_controller.hpp"

namespace pomshield {

PolicyOfFile policy_from(GivenPolicy given, const Instance& instance, const Quantity& quantity,
                         const Quantity& other, const PolicyOptions& options, const Monitor& monitor) {
  const Quantity& checked = given.stored && given.stored->kind == other.payoff.kind ? other : quantity;
  auto [policy, flaw] =
      certify_given(given, instance, checked, options.size, options.precision, Executor::Agent, monitor);
  if (!policy) refuse_policy(given.path, flaw);
  return {std::move(*policy), &checked == &other};
}

std::unique_ptr<Guide> Guide::make(const Instance& instance, const Solution& solution, Quantity quantity,
                                   std::optional<GivenPolicy> given, const PolicyOptions& options,
                                   Monitor& monitor) {
  auto guide = std::make_unique<Guide>();
  guide->quantity_ = std::move(quantity);
  const Payoff& payoff = guide->quantity_.payoff;
  std::optional<CertifiedPolicy>& policy = guide->policy_;
  if (given) {
    PolicyOfFile checked = policy_from(std::move(*given), instance, guide->quantity_,
                                       Quantity::chance(instance), options, monitor);
    if (!checked.is_for_other) policy = std::move(checked.policy);
  }
  if (options.file && !policy)
    monitor.warn(fmt::format(
        "note: the policy '{}' is about the chance of success alone, so one for the rewards is worked out",
        options.file->string()));
  if (!policy)
    policy = find_policy({instance, solution, guide->quantity_, options, monitor, Purpose::Act},
                         guide->belief_mdp_)
                 .policy;
  monitor.poll();
  if (!policy) return nullptr;
  if (!guide->belief_mdp_) guide->belief_mdp_ = belief_mdp_for(instance, payoff, options.cache, monitor);
  for (const StateId state : instance.problem.pomdp.states_with_copies())
    guide->running_roles_.push_back(guide->belief_mdp_->mdp().is_live(state) ? Role::Ordinary : Role::Avoid);
  guide->index_ = NodeIndex(*guide->belief_mdp_, policy->nodes(), payoff.of_giving_up(),
                            guide->belief_mdp_->mdp().scale());
  return guide;
}

}  // namespace pomshield
