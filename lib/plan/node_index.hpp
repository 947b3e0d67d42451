#pragma once

#include "lib/base/hash_map.hpp"
#include "lib/policy/lower/shelf.hpp"

namespace pomshield {

/// Finds the node of a certified controller that ranks best for a belief.
class NodeIndex {
 public:
  NodeIndex() = default;
  /// `absent` is the value of a state that a node does not hold.
  NodeIndex(const Arena& arena, std::span<const ControllerNode> nodes, double absent, double scale);

  /// kNo if there is none.
  NodeId best(BeliefView belief, Budget& budget) const;

 private:
  HashMap<CellId, Shelf> shelves_;
};

}  // namespace pomshield
