#include "lib/policy/find/find_policy.hpp"
#include "lib/policy/multi/stopping_model.hpp"
#include "lib/policy/multi/tuning.hpp"
#include "lib/policy/multi/weighted_search.hpp"

namespace pomshield {

namespace {

/// `controller` belongs to the policy, which the plan keeps alive.
JointPlan plan_from(const CertifiedPolicy& policy, const ValuedController* controller, ActionId stop) {
  const auto actions = [policy, controller, stop](NodeId node) {
    std::vector<ActionId> own;
    for (const ControllerMove& move : controller->nodes[raw(node)].moves)
      own.push_back(move.action == stop ? kNo<ActionId> : move.action);
    return own;
  };
  const auto next = [policy, controller](NodeId node, ActionId action, ObservationId observation) {
    return (node == kNo<NodeId> ? &controller->start : controller->nodes[raw(node)].find_move(action))
        ->next(observation);
  };
  return {actions, next};
}

/// A joint product has no name there.
SolveOptions without_the_cache(SolveOptions options) {
  options.cache.reset();
  return options;
}

class SearchOfBeliefs : public WeightedSearch {
 public:
  SearchOfBeliefs(const JointProduct& joint, const Loops& loops, const SearchMeans& means, Monitor& monitor)
      : joint_(joint),
        given_(means.policy),
        monitor_(monitor),
        model_(joint, loops, monitor),
        solution_(solve(model_.instance(), without_the_cache(means.solving), monitor)) {}

  Result run(std::span<const double> weights, std::optional<double> tolerance,
             Allowance& allowance) override {
    if (solution_.initial == Verdict::Losing) return {{}, -HUGE_VAL};
    Result result{};
    result.upper =
        joint_.with_start(search(weights, Outlook::Hopeful, tolerance, allowance, result), weights);
    if (model_.outlooks_differ()) search(weights, Outlook::Cautious, tolerance, allowance, result);
    return result;
  }

 private:
  PolicyOptions part_of(const Allowance& allowance) const {
    const bool is_alone = joint_.criteria.size() == 1;
    PolicyOptions part =
        allowance.part((is_alone ? 1 : kShareOfAWeightedSearch) / (model_.outlooks_differ() ? 2 : 1));
    if (is_alone && !given_.work) part.work.reset();
    if (is_alone || joint_.pomdp.transition_count() <= kMostTransitionsToShrinkOn) part.file = given_.file;
    return part;
  }

  /// Returns its bound.
  double search(std::span<const double> weights, Outlook outlook, std::optional<double> tolerance,
                Allowance& allowance, Result& result) {
    const Stopwatch watch;
    const PolicyOptions part = part_of(allowance);
    const Quantity quantity{model_.payoff(weights, outlook)};
    std::unique_ptr<BeliefMdp> belief_mdp;
    const FoundPolicy found = find_policy(
        {model_.instance(), solution_, quantity, part, monitor_, Purpose::Answer, std::nullopt, tolerance},
        belief_mdp);
    const bool has_used_up_its_part = allowance.spend(part, found, watch);
    result.is_final = result.is_final && has_used_up_its_part;
    if (!found.policy) return found.upper;
    const Policy& policy = **found.policy;
    result.plans.push_back(plan_from(*found.policy, &policy.controller, model_.stop()));
    if (policy.loop)
      result.plans.push_back(plan_from(*found.policy, &policy.loop->controller, model_.stop()));
    return std::max(found.upper, found.lower);
  }

  const JointProduct& joint_;
  PolicyOptions given_;
  Monitor& monitor_;
  StoppingModel model_;
  Solution solution_;
};

}  // namespace

std::unique_ptr<WeightedSearch> search_of_beliefs(const JointProduct& joint, const Loops& loops,
                                                  const SearchMeans& means, Monitor& monitor) {
  return std::make_unique<SearchOfBeliefs>(joint, loops, means, monitor);
}

}  // namespace pomshield
