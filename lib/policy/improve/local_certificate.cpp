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

bool solve_a_hair_low(const ProductChain& chain, double scale, LocalController& controller, Budget& budget) {
  // Of the largest value, for each step. The first is above what the motion and sensor model is off by, and
  // costs a run of a thousand steps the fifth digit. The others are for loops that are too slow to settle to
  // that.
  constexpr std::array kSlacks{1e-9, 1e-8, 1e-7, 1e-6, 1e-5};
  VertexValues values = chain.values_from(controller);
  if (largest_size(values) == 0) solve_by_krylov(chain.process(), 0, 0, kSweepsForTheSize, values, budget);
  bool is_solved = false;
  for (size_t i = 0; i < kSlacks.size() && !is_solved; ++i) {
    const double slack = kSlacks.at(i) * std::max(largest_size(values), scale);
    is_solved = solve_by_krylov(chain.process(), slack, slack / 2, kSweepsForASlack, values, budget);
  }
  chain.values_into(values, controller);
  budget.spend(4 * chain.process().step_count());
  return is_solved;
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
  const Task& task = model.mdp().problem();
  const Criterion criterion = payoff.is_chance() ? Criterion() : Criterion{-HUGE_VAL, 1, &payoff.rewards};
  std::optional<ProductChain> chain(std::in_place, model, controller, criterion, budget);
  if (payoff.kind == Payoff::Kind::Reaching && drop_endless_pairs(*chain, controller, budget))
    chain.emplace(model, controller, criterion, budget);
  const bool is_solved = solve_a_hair_low(*chain, model.mdp().scale(), controller, budget);
  chain.reset();

  Policy policy = policy_of(model, std::move(controller), is_solved ? payoff.of_giving_up() : -HUGE_VAL);
  if (auto certified = is_solved ? CertifiedPolicy::of(task, payoff, policy).certified : std::nullopt)
    return certified;
  return evaluate_and_certify(task, payoff, policy, budget);
}

ValuedController without_endless_pairs(const MotionSensorModel& model, LocalController controller,
                                       Budget& budget) {
  drop_endless_pairs(ProductChain(model, controller, {}, budget), controller, budget);
  return policy_of(model, std::move(controller), -HUGE_VAL).controller;
}

bool assign_local_values(const MotionSensorModel& model, const Payoff& payoff, ValuedController& controller,
                         Budget& budget) {
  LocalController local = controller_of_policy(model, controller);
  for (const NodeId id : local.nodes.ids()) {
    if (local.nodes[id].states.size() != controller.nodes[raw(id)].states.size()) return false;
    local.nodes[id].values = controller.nodes[raw(id)].values;
  }
  const Criterion criterion =
      payoff.is_chance() ? Criterion() : Criterion{payoff.of_giving_up(), payoff.discount, &payoff.rewards};
  const double scale = payoff.is_chance() ? 1 : std::max(typical_reward(payoff.rewards), kLeastNormal);
  if (!solve_a_hair_low(ProductChain(model, local, criterion, budget), scale, local, budget)) return false;
  for (const NodeId id : local.nodes.ids()) {
    std::ranges::transform(local.nodes[id].values, controller.nodes[raw(id)].values.begin(),
                           [&](double value) { return std::max(value, payoff.least()); });
  }
  return true;
}

double share_given_up(const MotionSensorModel& model, const ValuedController& controller, Budget& budget) {
  constexpr double kDiscount = 1 - 1e-7;  // Only so that a loop which is never left has a value.
  constexpr double kTolerance = 1e-8;     // For each step, which leaves two digits of any share that matters.
  const IdVector<ChoiceId, double> nothing(model.mdp().problem().pomdp.choice_count());
  LocalController local = controller_of_policy(model, controller);
  ProductChain(model, local, {1, kDiscount, &nothing}, budget)
      .evaluate(local, kTolerance, kSweepsForASlack, budget);
  const std::vector<Lot<ControllerMove>> lots = controller.starts();
  double share = 0;
  for (const auto& [probability, first] : lots) {
    for (const auto& [observation, masses] : start_beliefs(model)) {
      const NodeId id = first.next(observation);
      for (const auto [state, weight] : masses) {
        const bool is_held = id != kNo<NodeId> && local.nodes[id].holds(state);
        share +=
            probability * weight * (is_held ? local.nodes[id].values[local.nodes[id].position_of(state)] : 1);
      }
    }
  }
  return std::clamp(share / total_of(lots), 0.0, 1.0);
}

}  // namespace pomshield
