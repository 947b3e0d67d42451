#include "lib/policy/small/family.hpp"

#include "lib/base/math/components.hpp"
#include "lib/policy/improve/first_controller.hpp"

namespace pomshield {

namespace {

template <TypedId High, TypedId Low>
uint64_t key_of(High high, Low low) {
  return uint64_t{raw(high)} << 32 | raw(low);
}

}  // namespace

class ControllerFamily::Builder {
 public:
  explicit Builder(ControllerFamily& family)
      : family_(family), split_(family.split_), starts_(start_beliefs(split_)) {}

  bool build(uint64_t most_children, Budget& budget) {
    add_constants();
    add_nodes();
    pending_.push_back({Layer::Step, CoreState{0}});  // kFailure.
    children_.close_row();
    for (const StartBelief& start : starts_) {
      for (const CoreMass mass : start.masses) {
        family_.starts_.push_back({after_seeing(kStart, start.observation, mass.state), mass.weight});
        family_.distance_ += mass.weight * split_.distance(mass.state);
      }
    }
    constexpr uint64_t kWorkOfAChild = 8;  // A hash table, and a sort.
    while (children_.size() < pending_.size()) {
      const Vertex vertex = add_children(pending_[to_id<Vertex>(children_.size())]);
      budget.spend(kWorkOfAChild * children_[vertex].size());
      if (children_.item_count() > most_children || budget.exhausted()) return false;
    }
    lay_out();
    return true;
  }

 private:
  using ArrivalId = MotionSensorModel::ArrivalId;

  /// In the order in which a value passes through them, backward.
  enum class Layer : uint8_t { Step, Action, Edge, Reading };

  struct PendingVertex {
    Layer layer;
    CoreState state;
    WeightId first_weight{};
    HoleId hole = kNo<HoleId>;
    const MotionSensorModel::Row* step = nullptr;
    MoveId move{};
    NodeId node{};
    ObservationId observation{};
    ArrivalId arrival{};
  };

  bool is_memoryless() const {
    return family_.shape_.count == 1 && family_.shape_.nodes == FamilyShape::Nodes::ForEachObservation;
  }

  void add_constants() {
    IdVector<WeightId, double>& weights = family_.weights_;
    for (const CoreState state : split_.states()) {
      for (const MotionSensorModel::Row& row : split_.rows(state)) {
        for (const MotionSensorModel::Motion motion : split_.motions(row))
          weights.push_back(motion.probability);
      }
    }
    family_.motion_count_ = static_cast<uint32_t>(weights.size());
    for (size_t arrival = 0; arrival < split_.arrival_count(); ++arrival) {
      sensor_weights_.push_back(to_id<WeightId>(weights.size()));
      for (const MotionSensorModel::Reading reading : split_.readings(to_id<ArrivalId>(arrival)))
        weights.push_back(reading.probability);
    }
  }

  HoleId add_hole(size_t options, bool is_action) {
    const auto first = static_cast<uint32_t>(family_.weights_.size());
    family_.weights_.resize(first + options);
    return family_.holes_.add({{first, static_cast<uint32_t>(first + options)}, is_action});
  }

  IdRange<NodeId> add_nodes_for(std::span<const CoreState> states, uint32_t count) {
    std::vector<ActionId> actions;
    for (const CoreState state : states) {
      for (const MotionSensorModel::Row& row : split_.rows(state)) actions.push_back(row.action);
    }
    sort_without_repeats(actions);
    const auto first = static_cast<uint32_t>(family_.nodes_.size());
    for (uint32_t i = 0; i < count && !actions.empty(); ++i) {
      family_.nodes_.push_back({add_hole(actions.size(), true), actions, to_id<MoveId>(move_count_)});
      move_count_ += actions.size();
    }
    return {first, static_cast<uint32_t>(family_.nodes_.size())};
  }

  void add_nodes() {
    const Model& model = family_.model_;
    const auto [nodes, count] = family_.shape_;
    IdVector<ObservationId, std::vector<CoreState>> showing(model.observation_values.size());
    std::vector<CoreState> all;
    for (const StateId state : model.pomdp.states_with_copies()) {
      const CoreState core = split_.core_of(state);
      if (core == kNo<CoreState> || model.product.is_late(state)) continue;
      showing[model.plain(model.pomdp.observation(state))].push_back(core);
      all.push_back(core);
    }
    if (nodes == FamilyShape::Nodes::InAll)
      return family_.candidates_.assign(showing.size(), add_nodes_for(all, count));
    for (std::vector<CoreState>& states : showing) {
      sort_without_repeats(states);
      // Where the observation tells the state, the past has nothing to add.
      family_.candidates_.push_back(add_nodes_for(states, states.size() == 1 ? 1 : count));
    }
  }

  Vertex vertex_for(uint64_t key, const PendingVertex& pending) {
    auto& known = known_.at(static_cast<size_t>(pending.layer));
    const auto [entry, is_new] = known.try_emplace(key, to_id<Vertex>(pending_.size()));
    if (is_new) pending_.push_back(pending);
    return entry->second;
  }

  // Each of these four skips its own layer where that would have a single child.

  Vertex after_arriving(MoveId move, ArrivalId arrival) {
    const CoreState state = split_.target(arrival);
    const std::span<const MotionSensorModel::Reading> readings = split_.readings(arrival);
    if (readings.size() == 1) return after_seeing(move, readings[0].observation, state);
    return vertex_for(
        key_of(move, arrival),
        {Layer::Reading, state, sensor_weights_[arrival], kNo<HoleId>, nullptr, move, {}, {}, arrival});
  }

  Vertex after_seeing(MoveId move, ObservationId seen, CoreState state) {
    const ObservationId observation = family_.model_.plain(seen);
    const IdRange<NodeId> candidates = family_.candidates_[observation];
    if (candidates.size() <= 1) return candidates.size() == 0 ? kFailure : in_node(candidates[0], state);
    const auto [entry, is_new] =
        family_.edge_holes_.try_emplace(key_of(move, observation), to_id<HoleId>(family_.holes_.size()));
    const HoleId hole = is_new ? add_hole(candidates.size(), false) : entry->second;
    return vertex_for(
        key_of(hole, state),
        {Layer::Edge, state, family_.holes_[hole].options[0], hole, nullptr, {}, {}, observation});
  }

  Vertex in_node(NodeId node, CoreState state) {
    const HoleId hole = family_.nodes_[node].hole;
    if (family_.holes_[hole].options.size() == 1) return after_choosing(node, 0, state);
    return vertex_for(key_of(hole, state),
                      {Layer::Action, state, family_.holes_[hole].options[0], hole, nullptr, {}, node});
  }

  Vertex after_choosing(NodeId id, size_t option, CoreState state) {
    const Node& node = family_.nodes_[id];
    const MotionSensorModel::Row* row = split_.find_row(state, node.actions[option]);
    if (row == nullptr) return kFailure;
    // Without memory nothing after a step depends on its node, so the nodes of a noisy state share the work.
    const MoveId move = is_memoryless() ? kStart : to_id<MoveId>(raw(node.first_move) + option);
    return vertex_for(key_of(move, row->choice),
                      {Layer::Step, state, to_id<WeightId>(row->first_motion), kNo<HoleId>, row, move});
  }

  /// By value, since its children are added to the list that holds it.
  Vertex add_children(PendingVertex pending) {
    switch (pending.layer) {
      case Layer::Step:
        for (const MotionSensorModel::Motion motion : split_.motions(*pending.step))
          children_.append(after_arriving(pending.move, motion.arrival));
        break;
      case Layer::Action:
        for (size_t option = 0; option < family_.nodes_[pending.node].actions.size(); ++option)
          children_.append(after_choosing(pending.node, option, pending.state));
        break;
      case Layer::Edge:
        for (const NodeId node : family_.candidates_[pending.observation])
          children_.append(in_node(node, pending.state));
        break;
      case Layer::Reading:
        for (const MotionSensorModel::Reading reading : split_.readings(pending.arrival))
          children_.append(after_seeing(pending.move, reading.observation, pending.state));
    }
    return children_.close_row();
  }

  IdVector<CoreState, uint32_t> state_ranks() {
    Rows<CoreState, CoreState> successors;
    for (const CoreState state : split_.states()) {
      for (const MotionSensorModel::Row& row : split_.rows(state)) {
        for (const MotionSensorModel::Motion motion : split_.motions(row))
          successors.append(split_.target(motion.arrival));
      }
      successors.close_row();
      family_.has_loops_ = family_.has_loops_ || std::ranges::count(successors[state], state) > 0;
    }
    const auto components = strong_components(successors);
    family_.has_loops_ = family_.has_loops_ || components.size() < split_.size();
    IdVector<CoreState, uint32_t> ranks(split_.size());
    for (uint32_t rank = 0; const ComponentId id : components.ids()) {
      std::vector<CoreState> members(components[id].begin(), components[id].end());
      std::ranges::stable_sort(members, {}, [&](CoreState state) { return split_.distance(state); });
      for (const CoreState state : members) ranks[state] = rank++;
    }
    return ranks;
  }

  void lay_out() {
    const IdVector<CoreState, uint32_t> ranks = state_ranks();
    IdVector<Vertex, Vertex> order;
    for (const Vertex vertex : pending_.ids()) order.push_back(vertex);
    std::ranges::stable_sort(std::span(order).subspan(1), {}, [&](Vertex vertex) {
      return std::pair(ranks[pending_[vertex].state], pending_[vertex].layer);
    });
    IdVector<Vertex, Vertex> renumbered(order.size());
    for (const Vertex vertex : order.ids()) renumbered[order[vertex]] = vertex;
    for (const Vertex unsorted : order) {
      for (const Vertex child : children_[unsorted]) family_.children_.append(renumbered[child]);
      family_.children_.close_row();
      const PendingVertex& pending = pending_[unsorted];
      family_.first_weights_.push_back(pending.first_weight);
      family_.holes_of_.push_back(pending.hole);
      family_.steps_.push_back(pending.step);
    }
    for (Weighted<Vertex>& start : family_.starts_) start.state = renumbered[start.state];
  }

  ControllerFamily& family_;
  const MotionSensorModel& split_;
  std::vector<StartBelief> starts_;
  IdVector<ArrivalId, WeightId> sensor_weights_;
  size_t move_count_ = 1;
  IdVector<Vertex, PendingVertex> pending_;
  Rows<Vertex, Vertex> children_;
  std::array<HashMap<uint64_t, Vertex>, 4> known_;  // By layer.
};

std::unique_ptr<ControllerFamily> ControllerFamily::make(const MotionSensorModel& split, const Model& model,
                                                         FamilyShape shape, uint64_t most_children,
                                                         Budget& budget) {
  // An edge alone has that many children, and each node has an edge.
  if (split.size() == 0 || uint64_t{shape.count} * shape.count > most_children) return nullptr;
  std::unique_ptr<ControllerFamily> family(new ControllerFamily(split, model, shape));
  return Builder(*family).build(most_children, budget) ? std::move(family) : nullptr;
}

HoleId ControllerFamily::edge_hole(MoveId move, ObservationId observation) const {
  const auto found = edge_holes_.find(key_of(move, observation));
  return found == edge_holes_.end() ? kNo<HoleId> : found->second;
}

ControllerLookup ControllerFamily::lookup(const Selection& selection) const {
  ControllerLookup lookup;
  Rows<NodeId, MoveId> moves;
  for (const Node& node : nodes_) {
    for (size_t option = 0; option < node.actions.size(); ++option) {
      for (uint8_t left = selection[holes_[node.hole].options[option]]; left > 0; --left) {
        lookup.actions.append(node.actions[option]);
        moves.append(to_id<MoveId>(raw(node.first_move) + option));
      }
    }
    lookup.actions.close_row();
    moves.close_row();
  }
  lookup.next = [this, &selection, moves = std::move(moves)](NodeId node, size_t move,
                                                             ObservationId observation) {
    const IdRange<NodeId> candidates = candidates_[observation];
    if (candidates.size() == 1) return candidates[0];
    const HoleId hole = edge_hole(node == kNo<NodeId> ? kStart : moves[node][move], observation);
    for (size_t option = 0; hole != kNo<HoleId> && option < candidates.size(); ++option) {
      if (selection[holes_[hole].options[option]] > 0) return candidates[option];
    }
    return kNo<NodeId>;
  };
  return lookup;
}

std::optional<Selection> ControllerFamily::selection_of(const FiniteController& controller) const {
  const bool are_shared = shape_.nodes == FamilyShape::Nodes::InAll;
  const Rows<ObservationId, NodeId> acting = controller.nodes_by_observation(model_);
  if ((are_shared ? controller.nodes.size() : controller.memory_states(model_)) > shape_.count)
    return std::nullopt;
  const auto option_of = [&](ControllerEdge edge) -> size_t {
    const std::span<const NodeId> nodes = acting[edge.observation];
    return are_shared ? raw(edge.next) : std::ranges::find(nodes, edge.next) - nodes.begin();
  };
  Selection selection(weights_.size());
  IdVector<NodeId, bool> is_copied(nodes_.size());
  std::vector<std::pair<NodeId, NodeId>> copies;  // Of the controller's nodes, in ours.
  const auto copy_edges = [&](const ControllerMove& move, MoveId into) {
    for (const ControllerEdge edge : move.edges) {
      const IdRange<NodeId> candidates = candidates_[edge.observation];
      if (candidates.size() == 0) continue;
      const size_t option = std::min<size_t>(option_of(edge), candidates.size() - 1);
      if (const HoleId hole = edge_hole(into, edge.observation); hole != kNo<HoleId>)
        selection[holes_[hole].options[option]] = 1;
      if (!is_copied[candidates[option]]) copies.emplace_back(edge.next, candidates[option]);
      is_copied[candidates[option]] = true;
    }
  };
  copy_edges(controller.start, kStart);
  for (size_t next = 0; next < copies.size(); ++next) {  // NOLINT(modernize-loop-convert)
    const Node& node = nodes_[copies[next].second];
    for (const ControllerMove& move : controller.nodes[copies[next].first]) {
      const size_t option = std::ranges::find(node.actions, move.action) - node.actions.begin();
      if (option == node.actions.size() || selection[holes_[node.hole].options[option]]++ > 0) continue;
      copy_edges(move, to_id<MoveId>(raw(node.first_move) + option));
    }
  }
  return selection;
}

}  // namespace pomshield
