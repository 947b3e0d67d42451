// The certificate of a winning region is a finite-state controller. In a node, the agent plays one of
// the node's actions at random, then goes to the node that the action and the next observation name.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "lib/model/support.hpp"

namespace pomshield {

enum class NodeId : uint32_t {};

struct ControllerEdge {
  ObservationId observation;
  NodeId next;

  bool operator==(const ControllerEdge&) const = default;
};

struct ControllerMove {
  ActionId action;
  std::vector<ControllerEdge> edges;  // Ordered by observation.

  bool operator==(const ControllerMove&) const = default;

  /// kNo if the move has no edge for the observation.
  NodeId next(ObservationId observation) const {
    const auto edge = std::ranges::lower_bound(edges, observation, {}, &ControllerEdge::observation);
    return edge != edges.end() && edge->observation == observation ? edge->next : kNo<NodeId>;
  }
};

/// Claims that the controller, started here, wins from each of `states`.
struct ControllerNode {
  ObservationId observation;  // In a policy, only that of one of its states.
  Support states;
  std::vector<ControllerMove> moves;
  /// In a policy: for each state, what the controller earns from there at least. Empty in a region.
  std::vector<double> values;

  /// The first with this action, or null.
  const ControllerMove* find_move(ActionId action) const {
    const auto move = std::ranges::find(moves, action, &ControllerMove::action);
    return move == moves.end() ? nullptr : &*move;
  }

  /// `absent` if the node does not hold the state.
  double value_of(StateId state, double absent) const {
    const size_t position = position_in(states, state);
    return position < states.size() && states[position] == state ? values[position] : absent;
  }

  bool operator==(const ControllerNode&) const = default;
};

/// Replaces each edge's target by `renumbered(target)`.
template <class Renumber>
void renumber_edges(std::vector<ControllerNode>& nodes, const Renumber& renumbered) {
  for (ControllerNode& node : nodes) {
    for (ControllerMove& move : node.moves) {
      for (ControllerEdge& edge : move.edges) edge.next = renumbered(edge.next);
    }
  }
}

/// Finds nodes by id: first `earlier_count` from elsewhere, and then `nodes`.
struct NodeLookup {
  const ControllerNode& operator()(NodeId id) const {
    return raw(id) < earlier_count ? earlier(id) : nodes[raw(id) - earlier_count];
  }

  std::span<const ControllerNode> nodes;
  size_t earlier_count = 0;
  std::function<const ControllerNode&(NodeId)> earlier;
};

}  // namespace pomshield
