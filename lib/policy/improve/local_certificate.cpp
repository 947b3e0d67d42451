#include "lib/policy/improve/local_certificate.hpp"

#include "lib/certify/certified_policy.hpp"
#include "lib/policy/improve/first_controller.hpp"
#include "lib/policy/improve/product_chain.hpp"
#include "lib/policy/lower/valuation.hpp"
#include "lib/policy/markov/iteration.hpp"
#include "lib/policy/markov/krylov.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {
namespace {

/// Pairs that never end are worth nothing, and iteration would only creep toward that. Returns whether there
/// were any.
bool drop_endless_pairs(const ProductChain& chain, LocalController& controller, Budget& budget) {
  const IdVector<Vertex, bool> ends = chain.ending_vertices(budget);
  for (const NodeId id : controller.nodes.ids())
    controller.nodes[id].keep_states([&](size_t position) { return ends[chain.vertex(id, position)]; });
  return std::ranges::find(ends, false) != ends.end();
}

}  // namespace

Policy policy_of(const MotionSensorModel& model, LocalController controller, double given_up) {
  IdVector<NodeId, bool> kept;
  for (LocalNode& node : controller.nodes) {
    node.keep_states([&](size_t position) { return !(node.values[position] <= given_up); });
    kept.push_back(!node.states.empty());
  }
  keep_nodes(kept, controller);
  Policy policy{{{}, std::move(controller.start)}};
  for (LocalNode& node : controller.nodes) {
    Support states;
    for (const CoreState state : node.states) states.push_back(model.original(state));
    const ObservationId seen = model.mdp().problem().pomdp.observation(states[0]);
    policy.controller.nodes.push_back(
        {seen, std::move(states), std::move(node.moves), std::move(node.values)});
  }
  return policy;
}

std::optional<CertifiedPolicy> certify_local(const MotionSensorModel& model, LocalController controller,
                                             const Payoff& payoff, Budget& budget) {
  // Of the largest value, for each step. The first is above what the motion and sensor model is off by, and
  // costs a run of a thousand steps the fifth digit. The others are for loops that are too slow to settle to
  // that.
  constexpr std::array kSlacks{1e-9, 1e-8, 1e-7, 1e-6, 1e-5};
  const Task& task = model.mdp().problem();
  const Criterion criterion = payoff.is_chance() ? Criterion() : Criterion{-HUGE_VAL, 1, &payoff.rewards};
  std::optional<ProductChain> chain(std::in_place, model, controller, criterion, budget);
  if (payoff.kind == Payoff::Kind::Reaching && drop_endless_pairs(*chain, controller, budget))
    chain.emplace(model, controller, criterion, budget);
  VertexValues values = chain->values_from(controller);
  bool is_solved = false;
  for (size_t i = 0; i < kSlacks.size() && !is_solved; ++i) {
    const double slack = kSlacks.at(i) * std::max(largest_size(values), model.mdp().scale());
    is_solved = solve_by_krylov(chain->process(), slack, slack / 2, kSweepsForASlack, values, budget);
  }
  chain->values_into(values, controller);
  budget.spend(4 * chain->process().step_count());
  chain.reset();
  Policy policy = policy_of(model, std::move(controller), is_solved ? payoff.of_giving_up() : -HUGE_VAL);
  if (auto certified = is_solved ? CertifiedPolicy::of(task, payoff, policy).certified : std::nullopt)
    return certified;
  return evaluate_and_certify(task, payoff, policy, budget);
}

std::vector<ControllerNode> estimate_totals(const UnderlyingMdp& mdp, const ValuedController& controller,
                                            const IdVector<ChoiceId, double>& rewards, double given_up,
                                            Budget& budget) {
  constexpr double kDiscount = 1 - 1e-5;  // Only so that a loop which is never left has a value.
  constexpr double kTolerance = 1e-7;
  constexpr int kMostSweeps = 600;
  const MotionSensorModel model(mdp, budget);
  LocalController local = controller_of_policy(model, controller);
  ProductChain(model, local, {given_up, kDiscount, &rewards}, budget)
      .evaluate(local, kTolerance * (std::abs(given_up) + typical_reward(rewards)), kMostSweeps, budget);
  std::vector<ControllerNode> estimates;
  for (const LocalNode& node : local.nodes) {
    const ControllerNode& valued = controller.nodes[estimates.size()];
    ControllerNode& estimate = estimates.emplace_back(
        ControllerNode{valued.observation, valued.states, {}, std::vector(valued.states.size(), given_up)});
    for (size_t i = 0; i < node.states.size(); ++i)
      estimate.values[position_in(valued.states, model.original(node.states[i]))] = node.values[i];
  }
  return estimates;
}

}  // namespace pomshield
