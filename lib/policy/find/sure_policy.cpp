#include "lib/policy/find/sure_policy.hpp"

namespace pomshield {

CertifiedPolicy as_sure_policy(const Task& task, ValuedController controller) {
  for (ControllerNode& node : controller.nodes) node.values.assign(node.states.size(), 1);
  return CertifiedPolicy::of(task, Payoff::chance_on(task), Policy{std::move(controller)})
      .or_internal_error("a policy that cannot fail");
}

CertifiedPolicy sure_policy(const Instance& instance, const Solution& solution) {
  const Region& region = *solution.knowledge.winning;
  ValuedController controller{region.own_nodes()};
  for (ControllerNode& node : controller.nodes) node.states = originals_of(instance.problem, node.states);
  for (const Support& start : initial_supports(instance.problem)) {
    const ObservationId seen = instance.problem.pomdp.observation(start[0]);
    controller.start.edges.push_back({seen, region.find_cover(seen, start)});
  }
  return as_sure_policy(instance.problem, std::move(controller));
}

}  // namespace pomshield
