#include "lib/policy/improve/first_controller.hpp"

#include "lib/policy/improve/motion_sensor_update.hpp"
#include "lib/policy/improve/product_chain.hpp"
#include "lib/policy/improve/region_by_progress.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {
namespace {

CoreState likeliest_of(std::span<const CoreMass> masses) {
  return std::ranges::max(masses, {}, &CoreMass::weight).state;
}

void follow_likeliest_state(const MotionSensorModel& model, const IdVector<CoreState, double>& observed,
                            MotionSensorUpdate& update, NodeId id, LocalController& controller,
                            std::vector<Leak>& leaks, Budget& budget) {
  LocalNode& node = controller.nodes[id];
  const std::vector<CoreMass> belief = node.belief();
  std::pair best(-HUGE_VAL, kNo<ActionId>);
  for (const ActionId action : actions_of(model, belief)) {
    const double reward = update.move(belief, action, budget);
    best = std::max(
        best, {reward + update.sum_over_arrivals([&](CoreState state) { return observed[state]; }), action});
  }
  node.moves = {{best.second, {}}};
  update.move(belief, best.second, budget);
  for (const MotionSensorUpdate::Branch& branch : update.observe(budget)) {
    const auto next = to_id<NodeId>(raw(likeliest_of(branch.masses)));
    node.moves[0].edges.push_back({branch.observation, next});
    find_leaks(controller.nodes[next], next, branch.masses, HUGE_VAL, leaks);
  }
}

}  // namespace

std::vector<StartBelief> start_beliefs(const MotionSensorModel& model) {
  const Problem& problem = model.mdp().problem();
  std::vector<StartBelief> starts;
  for (const Support& support : initial_supports(problem)) {
    StartBelief start{problem.pomdp.observation(support[0]), {}};
    for (const StateId state : support) {
      if (model.core_of(state) != kNo<CoreState>)
        start.masses.push_back({model.core_of(state), problem.pomdp.initial_probability(state)});
    }
    if (!start.masses.empty()) starts.push_back(std::move(start));
  }
  return starts;
}

IdVector<CoreState, double> observed_values(const MotionSensorModel& model, const Criterion& criterion,
                                            Budget& budget) {
  std::vector<CoreState> order(model.size());
  IdVector<CoreState, double> values;
  for (const CoreState state : model.states()) {
    order[model.rank(state)] = state;
    const double bound = model.mdp().bound(model.original(state));
    values.push_back(criterion.may_give_up() ? criterion.given_up : bound < HUGE_VAL ? bound : 0);
  }
  // Those of a total are known. Those of a chance mostly tie at 1 unless they are discounted.
  if (!criterion.may_give_up()) return values;

  for (int sweep = 0; sweep < kSweepsOfTheFirstValues; ++sweep) {
    double rise = 0;
    for (const CoreState state : order) {
      for (const MotionSensorModel::Row& row : model.rows(state)) {
        double value = criterion.reward(row);
        for (const auto [arrival, probability] : model.motions(row))
          value += criterion.discount_of(row) * probability * values[model.target(arrival)];
        rise = std::max(rise, value - values[state]);
        values[state] = std::max(values[state], value);
        budget.spend(1 + row.motion_count / 3);
      }
    }
    if (rise < kFirstValuesSettle) break;
  }
  return values;
}

LocalController controller_of_region(const MotionSensorModel& model, const Region& region,
                                     const IdVector<CoreState, double>& observed, Budget& budget) {
  ValuedController sets = region_by_progress(model.mdp().problem(), region, budget);
  LocalController controller{{}, std::move(sets.start)};
  for (ControllerNode& set : sets.nodes) {
    LocalNode& node = controller.nodes.emplace_back(LocalNode{.moves = std::move(set.moves)});
    for (const StateId state : set.states) node.states.push_back(model.core_of(state));
    sort_without_repeats(node.states);
    for (const CoreState state : node.states) node.values.push_back(observed[state]);
    node.homes = node.states;
    node.occupancy.assign(node.states.size(), 0);
    budget.spend(20 + 4 * set.states.size());
  }
  return controller;
}

LocalController controller_of_policy(const MotionSensorModel& model, const ValuedController& policy) {
  LocalController controller{{}, policy.start};
  for (const ControllerNode& valued : policy.nodes) {
    LocalNode& node = controller.nodes.emplace_back(LocalNode{.moves = valued.moves});
    for (const StateId state : valued.states) {
      if (model.core_of(state) != kNo<CoreState> && model.original(model.core_of(state)) == state)
        node.states.push_back(model.core_of(state));
    }
    node.values.assign(node.states.size(), 0);
    node.occupancy.assign(node.states.size(), 0);
  }
  return controller;
}

LocalController controller_of_states(const MotionSensorModel& model, const Criterion& criterion,
                                     const IdVector<CoreState, double>& observed, Budget& budget) {
  constexpr int kRounds = 4;                  // Each lets the nodes meet states that are one more slip away.
  constexpr uint64_t kLeastWorkOfAPair = 40;  // In a round. Floors and the public models take 55 to 130.
  LocalController controller;
  for (const CoreState state : model.states()) controller.nodes.push_back({{state}, {}, {NAN}, {0}, {state}});
  const std::vector<StartBelief> starts = start_beliefs(model);
  std::vector<Leak> leaks;
  for (const StartBelief& start : starts) {
    const auto first = to_id<NodeId>(raw(likeliest_of(start.masses)));
    controller.start.edges.push_back({start.observation, first});
    find_leaks(controller.nodes[first], first, start.masses, 0, leaks);
  }
  MotionSensorUpdate update(model, criterion);
  for (int round = 0;; ++round) {
    for (const NodeId id : controller.nodes.ids())
      follow_likeliest_state(model, observed, update, id, controller, leaks, budget);
    take_in(std::exchange(leaks, {}), HUGE_VAL, controller, budget);
    // Nodes only grow here, and the caller evaluates the last round's.
    budget.expect(kLeastWorkOfAPair * controller.pair_count() * (kRounds - round + 1));
    if (round == kRounds || budget.exhausted()) return controller;
    ProductChain(model, controller, criterion, budget)
        .count_visits(controller, {}, kSweepsOfImaginedRuns, budget);
  }
}

}  // namespace pomshield
