#include "lib/policy/improve/product_chain.hpp"

#include "lib/base/math/reachability.hpp"
#include "lib/policy/markov/krylov.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {
namespace {

using ArrivalId = MotionSensorModel::ArrivalId;

/// Numbers the arrivals of one move of a node.
class ArrivalList {
 public:
  explicit ArrivalList(const MotionSensorModel& model) : model_(model), places_(model.arrival_count()) {}

  std::span<const ArrivalId> gather(const LocalNode& node, ActionId action) {
    listed_.clear();
    for (const CoreState state : node.states) {
      const MotionSensorModel::Row* row = model_.find_row(state, action);
      if (row == nullptr) continue;
      for (const MotionSensorModel::Motion motion : model_.motions(*row)) {
        uint32_t& place = places_[motion.arrival];
        if (place < listed_.size() && listed_[place] == motion.arrival) continue;
        place = static_cast<uint32_t>(listed_.size());
        listed_.push_back(motion.arrival);
      }
    }
    return listed_;
  }
  uint32_t place_of(ArrivalId arrival) const { return places_[arrival]; }

 private:
  const MotionSensorModel& model_;
  IdVector<ArrivalId, uint32_t> places_;
  std::vector<ArrivalId> listed_;
};

class ChainWriter {
 public:
  ChainWriter(const MotionSensorModel& model, const LocalController& controller, const Criterion& criterion,
              const Rows<NodeId, Vertex>& pairs, const Rows<NodeId, Vertex>& arrivals, Process& process)
      : model_(model),
        controller_(controller),
        criterion_(criterion),
        pair_vertices_(pairs),
        arrival_vertices_(arrivals),
        process_(process),
        arrivals_(model),
        next_(model.mdp().problem().pomdp.observation_count(), kNo<NodeId>) {}

  void add_node(NodeId id, Budget& budget) {
    const LocalNode& node = controller_.nodes[id];
    std::span<const Vertex> arrivals = arrival_vertices_[id];
    pairs_.resize(std::max(pairs_.size(), node.states.size()));
    for (PendingPair& pair : std::span(pairs_).first(node.states.size()))
      pair = {.steps = std::move(pair.steps)};
    for (const ControllerMove& move : node.moves)
      arrivals = arrivals.subspan(add_move(node, move, arrivals, budget));
    for (PendingPair& pair : std::span(pairs_).first(node.states.size())) {
      for (const auto& [target, probability] : pair.steps) process_.add_step(target, probability);
      pair.steps.clear();
      close(pair.reward, pair.leak);
    }
  }

 private:
  struct PendingPair {
    std::vector<std::pair<Vertex, double>> steps;
    double reward = 0;
    double leak = 0;
  };

  void close(double reward, double leak) {
    process_.close_option(reward, leak);
    process_.close_vertex();
  }

  /// Returns how many of the arrivals were its own.
  size_t add_move(const LocalNode& node, const ControllerMove& move, std::span<const Vertex> vertices,
                  Budget& budget) {
    for (const ControllerEdge edge : move.edges) next_[edge.observation] = edge.next;
    const std::span<const ArrivalId> arrivals = arrivals_.gather(node, move.action);
    for (const ArrivalId arrival : arrivals) add_arrival(arrival, budget);
    for (const ControllerEdge edge : move.edges) next_[edge.observation] = kNo<NodeId>;
    const double share = 1 / static_cast<double>(node.moves.size());
    for (size_t i = 0; i < node.states.size(); ++i) {
      const MotionSensorModel::Row* row = model_.find_row(node.states[i], move.action);
      pairs_[i].reward += share * (row == nullptr ? criterion_.given_up : criterion_.reward(*row));
      pairs_[i].leak += share * (row == nullptr ? 1 : row->leak);
      if (row == nullptr) continue;
      for (const auto [arrival, probability] : model_.motions(*row))
        pairs_[i].steps.emplace_back(vertices[arrivals_.place_of(arrival)],
                                     share * criterion_.discount_of(*row) * probability);
      budget.spend(3 + row->motion_count);
    }
    return arrivals.size();
  }

  void add_arrival(ArrivalId arrival, Budget& budget) {
    merged_.clear();
    for (const auto [observation, probability] : model_.readings(arrival)) {
      const auto known = std::ranges::find(merged_, next_[observation], &std::pair<NodeId, double>::first);
      if (known == merged_.end()) {
        merged_.emplace_back(next_[observation], probability);
      } else {
        known->second += probability;
      }
    }
    double lost = 0;
    for (const auto& [next, probability] : merged_) {
      const size_t position =
          next == kNo<NodeId> ? 0 : controller_.nodes[next].position_of(model_.target(arrival));
      if (next == kNo<NodeId> || position == controller_.nodes[next].states.size()) {
        lost += probability;
      } else {
        process_.add_step(pair_vertices_[next][position], probability);
      }
    }
    close(lost == 0 ? 0 : lost * criterion_.given_up, lost);
    budget.spend(model_.readings(arrival).size() / 2 + 2 * merged_.size());
  }

  const MotionSensorModel& model_;
  const LocalController& controller_;
  const Criterion& criterion_;
  const Rows<NodeId, Vertex>& pair_vertices_;
  const Rows<NodeId, Vertex>& arrival_vertices_;
  Process& process_;
  ArrivalList arrivals_;
  IdVector<ObservationId, NodeId> next_;
  std::vector<std::pair<NodeId, double>> merged_;
  std::vector<PendingPair> pairs_;
};

double value_after_step(const Process& chain, Vertex vertex, const VertexValues& values) {
  const auto option = to_id<Option>(raw(vertex));
  double value = chain.reward(option);
  chain.for_each_step(option,
                      [&](Vertex target, double probability) { value += probability * values[target]; });
  return value;
}

}  // namespace

ProductChain::ProductChain(const MotionSensorModel& model, const LocalController& controller,
                           const Criterion& criterion, Budget& budget) {
  // A counting sort by state, with its pairs before its arrivals.
  const auto key_of = [&](CoreState state, bool is_arrival) {
    return 2 * model.rank(state) + (is_arrival ? 1U : 0U);
  };
  std::vector<uint32_t> keys;  // In the order of writing.
  std::vector<size_t> arrival_counts;
  ArrivalList list(model);
  for (const LocalNode& node : controller.nodes) {
    const size_t before = keys.size();
    for (const ControllerMove& move : node.moves) {
      for (const ArrivalId arrival : list.gather(node, move.action))
        keys.push_back(key_of(model.target(arrival), true));
    }
    arrival_counts.push_back(keys.size() - before);
    for (const CoreState state : node.states) keys.push_back(key_of(state, false));
  }
  if (keys.size() >= raw(kNo<Vertex>)) throw std::bad_alloc();
  std::vector<uint32_t> next(2 * model.size() + 1);
  for (const uint32_t key : keys) ++next[key + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  Rows<NodeId, Vertex> arrivals;
  IdVector<Vertex, Vertex> written_as(keys.size());
  is_arrival_.resize(keys.size());
  for (size_t written = 0; const NodeId id : controller.nodes.ids()) {
    for (size_t left = arrival_counts[raw(id)] + controller.nodes[id].states.size(); left > 0;
         --left, ++written) {
      const auto vertex = to_id<Vertex>(next[keys[written]]++);
      written_as[vertex] = to_id<Vertex>(written);
      is_arrival_[vertex] = keys[written] % 2 == 1;
      (is_arrival_[vertex] ? arrivals : pairs_).append(vertex);
    }
    arrivals.close_row();
    pairs_.close_row();
  }
  Process unsorted;
  ChainWriter writer(model, controller, criterion, pairs_, arrivals, unsorted);
  for (const NodeId id : controller.nodes.ids()) writer.add_node(id, budget);
  for (const Vertex written : written_as) {
    const auto option = to_id<Option>(raw(written));
    unsorted.for_each_step(
        option, [&](Vertex target, double probability) { process_.add_step(target, probability); });
    process_.close_option(unsorted.reward(option), unsorted.leak(option));
    process_.close_vertex();
  }
  budget.spend(4 * process_.size() + process_.step_count() / 2);
}

VertexValues ProductChain::values_from(const LocalController& controller) const {
  VertexValues values(process_.size());
  for (const NodeId id : controller.nodes.ids()) {
    for (size_t i = 0; i < pairs_[id].size(); ++i)
      values[pairs_[id][i]] = std::isnan(controller.nodes[id].values[i]) ? 0 : controller.nodes[id].values[i];
  }
  for (const Vertex vertex : process_.ids()) {
    if (is_arrival_[vertex]) values[vertex] = value_after_step(process_, vertex, values);
  }
  return values;
}

void ProductChain::values_into(const VertexValues& values, LocalController& controller) const {
  for (const NodeId id : controller.nodes.ids()) {
    for (size_t i = 0; i < pairs_[id].size(); ++i) controller.nodes[id].values[i] = values[pairs_[id][i]];
  }
}

IdVector<NodeId, double> ProductChain::advantages(LocalController& controller, Budget& budget) const {
  VertexValues values = values_from(controller);
  IdVector<Vertex, bool> is_open = is_arrival_;
  for (const NodeId id : controller.nodes.ids()) {
    for (size_t i = 0; i < pairs_[id].size(); ++i)
      is_open[pairs_[id][i]] = std::isnan(controller.nodes[id].values[i]);
  }
  for (int sweep = 0; sweep < kSweepsOfNewPairs; ++sweep) {
    for (const Vertex vertex : process_.ids()) {
      if (is_open[vertex]) values[vertex] = value_after_step(process_, vertex, values);
    }
  }
  values_into(values, controller);
  IdVector<NodeId, double> sums;
  for (const NodeId id : controller.nodes.ids()) {
    double& sum = sums.emplace_back(0);
    for (size_t i = 0; i < pairs_[id].size(); ++i)
      sum += controller.nodes[id].occupancy[i] *
             (value_after_step(process_, pairs_[id][i], values) - values[pairs_[id][i]]);
  }
  budget.spend(process_.step_count() + 2 * process_.size());
  return sums;
}

bool ProductChain::evaluate(LocalController& controller, double tolerance, int most_sweeps,
                            Budget& budget) const {
  VertexValues values = values_from(controller);
  const bool is_solved = solve_by_krylov(process_, 0, tolerance, most_sweeps, values, budget);
  values_into(values, controller);
  return is_solved;
}

void ProductChain::count_visits(LocalController& controller, std::span<const StartBelief> starts,
                                int most_sweeps, Budget& budget) const {
  constexpr double kNoFlow = 1e-14;
  VertexValues visits(process_.size());
  VertexValues inflow(process_.size());
  uint64_t steps = 0;
  const auto pass_on = [&](Vertex vertex, double flow) {
    const auto option = to_id<Option>(raw(vertex));
    visits[vertex] += flow;
    process_.for_each_step(option,
                           [&](Vertex target, double probability) { inflow[target] += flow * probability; });
    steps += 2 + process_.targets(option).size();
  };
  const auto enter = [&](NodeId id, CoreState state, double flow) {
    if (id != kNo<NodeId> && controller.nodes[id].holds(state))
      inflow[vertex(id, controller.nodes[id].position_of(state))] += flow;
  };
  for (const StartBelief& start : starts) {
    for (const CoreMass mass : start.masses)
      enter(controller.start.next(start.observation), mass.state, mass.weight);
  }
  size_t homes = 0;
  for (const LocalNode& node : controller.nodes) homes += node.homes.size();
  for (const NodeId id : controller.nodes.ids()) {
    for (const CoreState home : controller.nodes[id].homes)
      enter(id, home, kImaginedRuns / static_cast<double>(homes));
  }
  for (const NodeId id : controller.nodes.ids()) {
    const std::vector<double>& known = controller.nodes[id].occupancy;
    for (size_t i = 0; i < known.size(); ++i) pass_on(vertex(id, i), known[i]);
  }
  for (const Vertex vertex : process_.ids()) {
    if (is_arrival_[vertex]) pass_on(vertex, inflow[vertex]);
  }
  for (uint64_t before = 0; most_sweeps-- > 0 && std::exchange(before, steps) != steps;) {
    for (size_t i = process_.size(); i-- > 0;) {
      const auto vertex = to_id<Vertex>(i);
      const double change = inflow[vertex] - visits[vertex];
      if (std::abs(change) > kVisitsSettle * visits[vertex] + kNoFlow) pass_on(vertex, change);
    }
    budget.spend(process_.size() / 6);
  }
  budget.spend(steps / 4);
  for (const NodeId id : controller.nodes.ids()) {
    std::vector<double>& own = controller.nodes[id].occupancy;
    for (size_t i = 0; i < own.size(); ++i) own[i] = std::max(inflow[vertex(id, i)], 0.0);
  }
}

IdVector<Vertex, bool> ProductChain::ending_vertices(Budget& budget) const {
  IdVector<Vertex, bool> ends;
  for (const Vertex vertex : process_.ids()) ends.push_back(process_.leak(to_id<Option>(raw(vertex))) > 0);
  for (int sweep = 0; sweep < kSweepsBeforeTurningRound; ++sweep) {
    for (const Vertex vertex : process_.ids())
      ends[vertex] =
          ends[vertex] || std::ranges::any_of(process_[vertex], [&](Vertex target) { return ends[target]; });
  }
  budget.spend(2 * process_.size());
  for (const Vertex vertex : process_.ids()) budget.spend(ends[vertex] ? 0 : process_[vertex].size());
  return vertices_leading_to(std::move(ends));
}

IdVector<Vertex, bool> ProductChain::vertices_leading_to(IdVector<Vertex, bool> set) const {
  return leading_to(std::move(set), [&](Vertex vertex, const auto& visit) {
    std::ranges::for_each(process_[vertex], visit);
  });
}

}  // namespace pomshield
