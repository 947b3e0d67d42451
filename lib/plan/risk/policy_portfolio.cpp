#include "lib/plan/risk/policy_portfolio.hpp"

#include "lib/plan/tuning.hpp"
#include "lib/policy/constrained/given_under_risk.hpp"
#include "lib/policy/find/sure_policy.hpp"
#include "lib/policy/small/given_controller.hpp"

namespace pomshield {

PolicyPortfolio::PolicyPortfolio(const Instance& instance, const Solution& solution,
                                 const Objective& objective, MaxRisk asked, std::optional<GivenPolicy> given,
                                 const PlanOptions& options, Monitor& monitor)
    : task_(instance, objective, options.policy.cache, monitor),
      seeks_safety_(asked.is_best),
      is_followed_(options.follows_controller),
      precision_(options.policy.precision) {
  const RiskRequest request{task_,          solution, asked,       options.max_risk_left,
                            options.policy, monitor,  Purpose::Act};
  const bool wants_returns = options.leaf == Leaf::Auto && task_.has_returns();
  const bool is_binding = given && (is_followed_ || !given->stored || was_made_under_a_risk(*given->stored));
  std::optional<CertifiedPolicy> own;
  if (given) {
    auto [policy, is_for_rewards] =
        policy_from(std::move(*given), instance, task_.chance(), Quantity::expected_return(objective),
                    options.policy, monitor);
    own = is_for_rewards ? as_sure_policy(instance.problem, policy->controller) : std::move(policy);
  }
  if (own && !is_binding && solution.initial == Verdict::Winning) {
    own.reset();
    monitor.warn(fmt::format(
        "note: under a risk the agent chooses among policies of its own, so '{}' is checked but not used",
        options.policy.file.value_or("").string()));
  }
  const std::optional<Safest> judged = own ? std::optional(judge_safest(request, own, 1)) : std::nullopt;
  if (judged) accept(request, *judged, true);
  if (own && is_binding) {
    start_from_given(request, *own, wants_returns);
  } else if (wants_returns) {
    start_from_the_best(request, find_best_under_risk(request, judged));
  } else {
    const Safest safest = judged ? *judged : find_safest(request);
    accept(request, safest, false);
    add(safest.policy.value());
  }
  monitor.poll();
}

void PolicyPortfolio::accept(const RiskRequest& request, const Safest& safest, bool is_given) {
  request.monitor.poll();
  risk_ = safest.risk;
  cap_ = request.cap_for(risk_);
  if (!safest.refusal) return;
  if (is_given) refuse_policy(request.options.file.value(), past_the_risk(safest.chance.lower, risk_));
  throw Error(*safest.refusal);
}

void PolicyPortfolio::start_from_given(const RiskRequest& request, const CertifiedPolicy& given,
                                       bool wants_returns) {
  Budget budget(kUnlimitedWork, {}, request.monitor);
  const std::optional<RatedPolicy> rated =
      wants_returns ? rate(task_, given->controller, Pairs::AsWritten, budget) : std::nullopt;
  const bool is_usable = rated && RiskLedger::certify(instance().problem, rated->chances(), risk_);
  is_usable ? add(*rated) : add(given);
  const bool is_winning = request.solution.initial == Verdict::Winning;
  // The risk of an action counts the safest way to go on, which the policy itself need not know.
  const bool may_break = is_usable && CapKeeper(task_, cap_, given).find_breach(*rated, budget);
  std::optional<CertifiedPolicy> safer;
  if (may_break || (is_winning && (!is_followed_ || !cap_.is_off()))) {
    const PolicyOptions options = request.options.for_another_start();
    safer =
        find_safest({task_, request.solution, {risk_}, {}, options, request.monitor, Purpose::Act}).policy;
  }
  if (safer) add(*safer);
  if (!is_usable) return;
  if (const std::optional<ActionId> action =
          may_break ? CapKeeper(task_, cap_, safer.value_or(given)).find_breach(*rated, budget)
                    : std::nullopt) {
    request.monitor.warn(
        fmt::format("warning: the policy can take {} where its risk is above {} and another action is safer. "
                    "The agent takes the safest "
                    "action there, so it promises no return; --max-risk-left 1 lets it keep to the policy",
                    instance().model.describe(*action), cap_.most));
  } else {
    promise_that_of(*rated);
  }
}

void PolicyPortfolio::start_from_the_best(const RiskRequest& request, const BestUnderRisk& best) {
  accept(request, best.safest, false);
  if (best.policy) {
    add(*best.policy);
    promise_that_of(*best.policy);
  }
  const CertifiedPolicy& safest = best.safest.policy.value();
  if (!best.policy || (!is_followed_ && safest.nodes().data() != best.policy->chances().nodes().data()))
    add(safest);
  if (best.sure && !is_followed_) add(*best.sure);
}

void PolicyPortfolio::promise_that_of(const RatedPolicy& policy) {
  Approximation rest = task_.returns().offset;
  if (task_.returns().is_negated) rest.value = 0 - rest.value;
  promise_ = policy.returns().value_plus(rest);
}

void PolicyPortfolio::add(const CertifiedPolicy& chances) {
  controllers_.push_back({.chances = chances, .index = NodeIndex(belief_mdp(), chances.nodes(), 0, 1)});
}

void PolicyPortfolio::add(const RatedPolicy& policy) {
  // Nodes are ranked by their return less a price for their risk, or those that fail soon would come first.
  const double price = task_.straight_run() / std::max(risk_, kLeastRiskOfARanking);
  std::vector<ControllerNode> ranked(policy.returns().nodes().begin(), policy.returns().nodes().end());
  for (size_t node = 0; node < ranked.size(); ++node) {
    for (size_t i = 0; i < ranked[node].values.size(); ++i)
      ranked[node].values[i] -= price * (1 - policy.chances().nodes()[node].values[i]);
  }
  const double of_giving_up = policy.is_closed ? -HUGE_VAL : task_.charged().of_failing;
  controllers_.push_back(
      {policy.chances(), policy.returns(), of_giving_up,
       NodeIndex(belief_mdp(), ranked, of_giving_up - price, std::max(objective().typical_step(), 1e-6))});
}

CertifiedValue PolicyPortfolio::certified_risk() const {
  const std::optional<CertifiedValue> risk =
      RiskLedger::certify(instance().problem, controllers_.at(0).chances, risk_);
  if (!risk) reject_as_internal_error("the first policy", "it is past the risk");
  return *risk;
}

}  // namespace pomshield
