// The certificate of a winning region is a finite-state controller. In a node, the agent plays one of
// the node's actions at random, then goes to the node that the action and the next observation name.
#pragma once

#include <algorithm>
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
  ObservationId observation;
  Support states;
  std::vector<ControllerMove> moves;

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

}  // namespace pomshield
