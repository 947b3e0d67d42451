// In: a certified policy. Out: a finite-state controller (Hansen, 1998) as a robot runs it, over the model's
// own observations.
//
// A finite-state controller as a robot runs it: it knows its node and what it sees, and nothing of states or
// values. Under a step bound it has no clock but its nodes, so its edges name plain observations.
#pragma once

#include <variant>

#include "lib/certify/policy.hpp"
#include "lib/model/model.hpp"

namespace pomshield {

/// A controller whose edges are worked out when they are asked for.
struct ControllerLookup {
  Rows<NodeId, ActionId> actions;  // Of each node's moves, which are equally likely.
  /// A node of kNo stands for the start, whose moves are the lots. A result of kNo stands for giving up.
  std::function<NodeId(NodeId node, size_t move, ObservationId observation)> next;
  std::vector<Lot<std::monostate>> lots{{1, {}}};
};

struct FiniteController {
  /// Nothing if a node goes on differently at different steps; see `split_by_step`.
  static std::optional<FiniteController> of(const ValuedController& controller, const Model& model);

  /// For each observation, the nodes that act on it.
  Rows<ObservationId, NodeId> nodes_by_observation(const Model& model) const;
  /// The most nodes that act on one observation.
  size_t memory_states(const Model& model) const;
  /// Where that is one: the node of each observation, which is the same after any move.
  std::optional<ControllerMove> memoryless_edges(const Model& model) const;
  /// It must outlive the result. `shared` takes the place of the edges of every move.
  ControllerLookup lookup(std::optional<ControllerMove> shared = {}) const;
  /// A memoryless controller gets its `memoryless_edges`.
  ControllerLookup lookup(const Model& model) const { return lookup(memoryless_edges(model)); }

  std::vector<Lot<ControllerMove>> starts() const { return starts_of(start, lots); }

  ControllerMove start{};
  IdVector<NodeId, std::vector<ControllerMove>> nodes;
  std::vector<Lot<ControllerMove>> lots;  // As in `ValuedController`.
};

/// Under a step bound: a node for each step at which one is used. Otherwise the same controller.
ValuedController split_by_step(ValuedController controller, const Model& model);

/// With such nodes where it needs them.
FiniteController as_finite(const ValuedController& controller, const Model& model);

/// One that draws lots among these, or that is the only one. Its nodes are theirs, in order.
ValuedController mixture_of(std::span<const Lot<const ValuedController*>> parts);

struct SizeLimit {
  bool is_set() const { return nodes || memory_states; }
  bool admits(size_t node_count, size_t most_for_an_observation) const {
    return node_count <= nodes.value_or(SIZE_MAX) &&
           most_for_an_observation <= memory_states.value_or(SIZE_MAX);
  }
  bool admits(const ValuedController& controller, const Model& model) const;
  /// "--max-nodes 5"
  std::string text() const;

  std::optional<uint64_t> nodes;
  std::optional<uint64_t> memory_states;
};

}  // namespace pomshield
