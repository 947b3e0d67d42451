#include "lib/certify/certified_policy.hpp"

#include "lib/certify/rules/chain_rules.hpp"
#include "lib/certify/rules/deadline_rule.hpp"
#include "lib/certify/rules/policy_rules.hpp"

namespace pomshield {

CertifiedPolicy::CertifiedPolicy(const Task& task, const Payoff& payoff, Policy policy, bool suits_an_agent)
    : policy_(std::make_shared<const Policy>(std::move(policy))),
      claim_(task, payoff),
      value_(rules::start_value(task, payoff, policy_->controller)),
      suits_an_agent_(suits_an_agent) {}

Checked<CertifiedPolicy> CertifiedPolicy::of(const Task& task, const Payoff& payoff, Policy& draft,
                                             Executor executor) {
  const Flaw ambiguity = rules::check_moves_differ_by_action({draft.controller.nodes});
  if (ambiguity && executor == Executor::Agent) return {std::nullopt, *ambiguity};
  if (Flaw flaw = rules::check_policy(task, payoff, draft, rules::Margin::PastRounding))
    return {std::nullopt, *flaw};
  return {CertifiedPolicy(task, payoff, std::exchange(draft, {}), !ambiguity)};
}

Checked<CertifiedPolicy> CertifiedPolicy::within(uint64_t steps, const Task& task, Budget& budget) const {
  if (claim_.kind != Payoff::Kind::Reaching || !is_for(task, Payoff::chance_on(task)))
    return {std::nullopt, "it was not certified for the chance of reaching this goal"};
  CertifiedPolicy timed = *this;
  timed.value_ = rules::chance_within(task, policy_->controller, steps, budget);
  timed.suits_an_agent_ = false;
  return {std::move(timed)};
}

Flaw find_flaw_beyond_rounding(const Task& task, const Payoff& payoff, const Policy& draft) {
  if (Flaw flaw = rules::check_moves_differ_by_action({draft.controller.nodes})) return flaw;
  return rules::check_policy(task, payoff, draft, rules::Margin::WithinRounding);
}

CertifiedPlan::CertifiedPlan(const Task& task, const Payoff& payoff, CertifiedPolicy policy)
    : task_(task), payoff_(payoff), policy_(std::move(policy)) {
  if (!policy_.serves_an_agent(task, payoff))
    fail(ErrorKind::System,
         "internal error: an agent was given a policy that was certified for something else");
}

Flaw CertifiedPlan::extend(std::vector<ControllerNode> nodes) {
  const auto earlier = [&](NodeId id) -> const ControllerNode& { return (*this)[id]; };
  Flaw flaw = rules::check_for_an_agent(task_, &payoff_, {nodes, node_count(), earlier});
  if (!flaw) std::ranges::move(nodes, std::back_inserter(added_));
  return flaw;
}

}  // namespace pomshield
