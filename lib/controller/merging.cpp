#include "lib/controller/merging.hpp"

#include <map>

namespace pomshield {

namespace {

/// A partition of the nodes that is closed under edges, and can take back a merge that fails.
class NodeClasses {
 public:
  explicit NodeClasses(const FiniteController& controller) : edges_(controller.nodes.size()) {
    std::map<std::vector<ActionId>, Behaviour> behaviours;
    for (const NodeId node : controller.nodes.ids()) {
      std::vector<ActionId> actions;
      for (const ControllerMove& move : controller.nodes[node]) {
        for (const ControllerEdge edge : move.edges)
          edges_[node].add({uint64_t{actions.size()} << 32 | raw(edge.observation), edge.next});
        actions.push_back(move.action);
      }
      behaviours_.push_back(
          behaviours.try_emplace(actions, to_id<Behaviour>(behaviours.size())).first->second);
      parents_.push_back(node);
    }
  }

  /// The same for nodes with the same list of actions.
  enum class Behaviour : uint32_t {};
  Behaviour behaviour_of(NodeId node) const { return behaviours_[node]; }

  NodeId root_of(NodeId node) const {
    while (parents_[node] != node) node = parents_[node];
    return node;
  }

  /// Merges the two, and all that then has to be merged. If that is impossible, nothing changes.
  bool try_merge(NodeId first, NodeId second, Budget& budget) {
    joins_.clear();
    pending_.assign(1, {first, second});
    for (size_t next = 0; next < pending_.size(); ++next) {  // NOLINT(modernize-loop-convert)
      if (join(root_of(pending_[next].first), root_of(pending_[next].second), budget)) continue;
      for (; !joins_.empty(); joins_.pop_back()) {
        const auto [joined, edge_count] = joins_.back();
        edges_[std::exchange(parents_[joined], joined)].cut_to(edge_count);
      }
      return false;
    }
    for (const auto& [joined, edge_count] : joins_) edges_[joined] = {};
    return true;
  }

 private:
  /// By move and observation.
  struct EdgeTable {
    using Entry = std::pair<uint64_t, NodeId>;

    void add(Entry entry) {
      listed.push_back(entry);
      targets.insert(entry);
    }
    void cut_to(size_t count) {
      for (; listed.size() > count; listed.pop_back()) targets.erase(listed.back().first);
    }

    std::vector<Entry> listed;
    HashMap<uint64_t, NodeId> targets;
  };

  bool join(NodeId kept, NodeId joined, Budget& budget) {
    if (kept == joined) return true;
    if (behaviours_[kept] != behaviours_[joined]) return false;
    if (edges_[kept].listed.size() < edges_[joined].listed.size()) std::swap(kept, joined);
    EdgeTable& table = edges_[kept];
    joins_.emplace_back(joined, table.listed.size());
    parents_[joined] = kept;
    return std::ranges::all_of(edges_[joined].listed, [&](const EdgeTable::Entry& edge) {
      budget.spend(3);
      const auto known = table.targets.find(edge.first);
      if (known == table.targets.end()) return table.add(edge), true;
      pending_.emplace_back(known->second, edge.second);
      return behaviours_[known->second] == behaviours_[edge.second];
    });
  }

  IdVector<NodeId, NodeId> parents_;
  IdVector<NodeId, Behaviour> behaviours_;
  IdVector<NodeId, EdgeTable> edges_;
  std::vector<std::pair<NodeId, size_t>> joins_;  // Each with the edges that its new root had before.
  std::vector<std::pair<NodeId, NodeId>> pending_;
};

/// Those that the start leads to, the nearest first.
std::vector<NodeId> nodes_from_start(const FiniteController& controller) {
  IdVector<NodeId, bool> is_listed(controller.nodes.size());
  std::vector<NodeId> order;
  const auto follow = [&](const ControllerMove& move) {
    for (const ControllerEdge edge : move.edges) {
      if (!is_listed[edge.next]) order.push_back(edge.next);
      is_listed[edge.next] = true;
    }
  };
  follow(controller.start);
  for (size_t next = 0; next < order.size(); ++next)  // NOLINT(modernize-loop-convert)
    std::ranges::for_each(controller.nodes[order[next]], follow);
  return order;
}

void merge_greedily(std::span<const NodeId> order, NodeClasses& classes, Budget& budget) {
  HashMap<NodeClasses::Behaviour, std::vector<NodeId>> settled;
  HashSet<NodeId> is_settled;
  for (const NodeId node : order) {
    if (is_settled.contains(classes.root_of(node))) continue;
    std::vector<NodeId>& alike = settled[classes.behaviour_of(node)];
    // Once the budget has ended, a few tries for each node still find most of what is easy.
    constexpr size_t kFewTries = 4;
    const auto tried =
        std::span(alike).last(budget.exhausted() ? std::min(kFewTries, alike.size()) : alike.size());
    if (std::ranges::none_of(tried, [&](NodeId other) { return classes.try_merge(other, node, budget); }))
      alike.push_back(node);
    is_settled.insert(classes.root_of(node));
  }
}

ControllerNode united(std::span<const NodeId> members, const std::vector<ControllerNode>& nodes) {
  const ControllerNode& first = nodes[raw(members[0])];
  ControllerNode whole{first.observation, {}, first.moves, {}};
  std::vector<std::pair<StateId, double>> pairs;
  for (const NodeId member : members) {
    const ControllerNode& part = nodes[raw(member)];
    for (size_t i = 0; i < part.states.size(); ++i) pairs.emplace_back(part.states[i], -part.values[i]);
    for (size_t i = 0; member != members[0] && i < part.moves.size(); ++i)
      std::ranges::copy(part.moves[i].edges, std::back_inserter(whole.moves[i].edges));
  }
  std::ranges::sort(pairs);
  for (const auto& [state, negated] : pairs) {
    if (!whole.states.empty() && whole.states.back() == state) continue;
    whole.states.push_back(state);
    whole.values.push_back(-negated);
  }
  for (ControllerMove& move : whole.moves) {
    std::ranges::sort(move.edges, {}, &ControllerEdge::observation);
    const auto is_repeat = [](ControllerEdge one, ControllerEdge other) {
      return one.observation == other.observation;
    };
    move.edges.erase(std::unique(move.edges.begin(), move.edges.end(), is_repeat), move.edges.end());
  }
  return whole;
}

}  // namespace

ValuedController merge_compatible_nodes(ValuedController controller, const Model& model, Budget& budget) {
  for (ControllerNode& node : controller.nodes)
    std::ranges::stable_sort(node.moves, {}, &ControllerMove::action);
  std::optional<FiniteController> plain = FiniteController::of(controller, model);
  if (!plain) plain = FiniteController::of(controller = split_by_step(std::move(controller), model), model);
  const std::vector<NodeId> order = nodes_from_start(plain.value());
  NodeClasses classes(*plain);
  merge_greedily(order, classes, budget);

  HashMap<NodeId, NodeId> merged_ids;
  for (const NodeId node : order)
    merged_ids.try_emplace(classes.root_of(node), to_id<NodeId>(merged_ids.size()));
  const auto merged_id = [&](NodeId node) { return merged_ids.at(classes.root_of(node)); };
  const auto members = Rows<NodeId, NodeId>::grouped(merged_ids.size(), [&](const auto& emit) {
    for (const NodeId node : order) emit(merged_id(node), node);
  });
  ValuedController merged{{}, controller.start};
  for (const NodeId id : members.ids()) merged.nodes.push_back(united(members[id], controller.nodes));
  renumber_edges(merged.nodes, merged_id);
  for (ControllerEdge& edge : merged.start.edges) edge.next = merged_id(edge.next);
  return merged;
}

}  // namespace pomshield
