#include "lib/policy/find/find_policy.hpp"
#include "lib/policy/multi/stopping_model.hpp"
#include "lib/policy/multi/weighted_search.hpp"

namespace pomshield {

namespace {

/// `controller` belongs to the policy, which the plan keeps alive.
JointPlan plan_without_stop(const CertifiedPolicy& policy, const ValuedController* controller,
                            ActionId stop) {
  const auto actions = [policy, controller, stop](NodeId node) {
    std::vector<ActionId> own;
    for (const ControllerMove& move : controller->nodes[raw(node)].moves) {
      if (move.action != stop) own.push_back(move.action);
    }
    return own;
  };
  const auto next = [actions, controller](NodeId node, ActionId action, ObservationId observation) {
    const NodeId reached =
        (node == kNo<NodeId> ? &controller->start : controller->nodes[raw(node)].find_move(action))
            ->next(observation);
    return reached == kNo<NodeId> || actions(reached).empty() ? kNo<NodeId> : reached;
  };
  return {actions, next};
}

class SearchOfBeliefs : public WeightedSearch {
 public:
  SearchOfBeliefs(const JointProduct& joint, const Loops& loops, const SolveOptions& options,
                  Monitor& monitor)
      : joint_(joint),
        monitor_(monitor),
        model_(joint, loops, monitor),
        solution_(solve(model_.instance(), options, monitor)) {}

  Result run(std::span<const double> weights, const PolicyOptions& options) override {
    if (solution_.initial == Verdict::Losing) return {{}, -HUGE_VAL};
    Result result{};
    PolicyOptions share = options;
    if (model_.outlooks_differ()) {
      if (share.work) *share.work /= 2;
      if (share.seconds) *share.seconds /= 2;
      search(weights, Outlook::Cautious, share, result);
    }
    result.upper = joint_.with_start(search(weights, Outlook::Hopeful, share, result), weights);
    return result;
  }

 private:
  /// Returns its bound.
  double search(std::span<const double> weights, Outlook outlook, const PolicyOptions& options,
                Result& result) {
    const Quantity quantity{model_.payoff(weights, outlook)};
    std::unique_ptr<BeliefMdp> belief_mdp;
    const FoundPolicy found =
        find_policy({model_.instance(), solution_, quantity, options, monitor_, Purpose::Answer}, belief_mdp);
    const bool is_closed =
        found.lower == found.upper ||
        found.upper - found.lower <= options.precision * std::max(1.0, std::abs(found.lower));
    result.is_cut_short = result.is_cut_short || !found.policy || !is_closed;
    if (!found.policy) return found.upper;
    const Policy& policy = **found.policy;
    result.plans.push_back(plan_without_stop(*found.policy, &policy.controller, model_.stop()));
    if (policy.loop)
      result.plans.push_back(plan_without_stop(*found.policy, &policy.loop->controller, model_.stop()));
    return std::max(found.upper, found.lower);
  }

  const JointProduct& joint_;
  Monitor& monitor_;
  StoppingModel model_;
  Solution solution_;
};

}  // namespace

std::unique_ptr<WeightedSearch> search_of_beliefs(const JointProduct& joint, const Loops& loops,
                                                  const SolveOptions& options, Monitor& monitor) {
  return std::make_unique<SearchOfBeliefs>(joint, loops, options, monitor);
}

}  // namespace pomshield
