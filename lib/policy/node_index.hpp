#pragma once

#include "lib/base/containers/hash_map.hpp"
#include "lib/policy/lower/alpha_vectors.hpp"
#include "lib/policy/node_finder.hpp"

namespace pomshield {

/// Finds the nodes of a certified controller that rank best for a belief.
class NodeIndex {
 public:
  NodeIndex() = default;
  /// `absent` is the value of a state that a node does not hold.
  NodeIndex(const BeliefMdp& belief_mdp, std::span<const ControllerNode> nodes, double absent, double scale);

  /// The best of the nodes that hold much of their cells, and a good one of the others. Either may be kNo.
  /// `probability` is that of the belief, and sets the effort.
  std::array<NodeId, 2> best(BeliefView belief, double probability, Budget& budget) const;

 private:
  const BeliefMdp* belief_mdp_ = nullptr;
  HashMap<CellId, AlphaVectors> alpha_vectors_;
  std::optional<NodeFinder<StateId>> local_;
};

}  // namespace pomshield
