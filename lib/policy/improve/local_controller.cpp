#include "lib/policy/improve/local_controller.hpp"

#include "lib/policy/tuning.hpp"

namespace pomshield {
std::vector<CoreMass> LocalNode::belief() const {
  const double total = flow();
  const double least = total == 0 ? 1e-20 : 1e-12 * total;
  std::vector<CoreMass> masses;
  for (size_t i = 0; i < states.size(); ++i) masses.push_back({states[i], std::max(occupancy[i], least)});
  return masses;
}

size_t LocalController::pair_count() const {
  size_t pairs = 0;
  for (const LocalNode& node : nodes) pairs += node.states.size();
  return pairs;
}

void find_leaks(const LocalNode& node, NodeId id, std::span<const CoreMass> masses, double least_flow,
                std::vector<Leak>& leaks) {
  const double least = kFarBelowTheLeastFlow * std::min(least_flow, kLeastShareOfFlow * node.flow());
  for (const auto [state, weight] : masses) {
    if (weight > least && !node.holds(state)) leaks.push_back({id, state, weight});
  }
}

void take_in(std::vector<Leak> leaks, double least_flow, LocalController& controller, Budget& budget) {
  budget.spend(8 * leaks.size());
  std::ranges::sort(leaks, {},
                    [](const Leak& leak) { return std::tuple(leak.node, leak.state, leak.weight); });
  for (size_t first = 0, last = 0; first < leaks.size(); first = last) {
    LocalNode& node = controller.nodes[leaks[first].node];
    double flow = node.flow();
    for (; last < leaks.size() && leaks[last].node == leaks[first].node; ++last) flow += leaks[last].weight;
    for (size_t i = first; i < last;) {
      auto [id, state, weight] = leaks[i];
      while (++i < last && leaks[i].state == state) weight += leaks[i].weight;
      if (weight < least_flow && weight < kLeastShareOfFlow * flow) continue;
      const auto at = std::ranges::lower_bound(node.states, state) - node.states.begin();
      node.states.insert(node.states.begin() + at, state);
      node.values.insert(node.values.begin() + at, NAN);
      node.occupancy.insert(node.occupancy.begin() + at, weight);
    }
  }
}

void drop_rare_states(double least_flow, LocalNode& node) {
  const double least = kFarBelowTheLeastFlow * std::min(least_flow, kLeastShareOfFlow * node.flow());
  node.keep_states([&](size_t i) {
    return node.occupancy[i] >= least || std::ranges::binary_search(node.homes, node.states[i]);
  });
}

void keep_nodes(const IdVector<NodeId, bool>& kept, LocalController& controller) {
  IdVector<NodeId, NodeId> renumbered;
  IdVector<NodeId, LocalNode> nodes;
  for (const NodeId id : controller.nodes.ids())
    renumbered.push_back(kept[id] ? nodes.add(std::move(controller.nodes[id])) : kNo<NodeId>);
  const auto renumber = [&](ControllerMove& move) {
    for (ControllerEdge& edge : move.edges) edge.next = renumbered[edge.next];
    std::erase_if(move.edges, [](ControllerEdge edge) { return edge.next == kNo<NodeId>; });
  };
  for (LocalNode& node : nodes) std::ranges::for_each(node.moves, renumber);
  renumber(controller.start);
  controller.nodes = std::move(nodes);
}

}  // namespace pomshield
