#pragma once

#include <queue>

#include "lib/certify/policy.hpp"
#include "lib/policy/lower/pool.hpp"

namespace pomshield {

/// Writes nodes of the pool, and of a subcontroller on top of it, as a controller that the checker can read.
/// A node holds only the states in which it can be entered.
class Extraction {
 public:
  Extraction(const Pool& pool, std::span<const PoolNode> subcontroller, Budget& budget)
      : pool_(pool), subcontroller_(subcontroller), budget_(budget) {}

  /// Returns the node's id in the result; kNo if it is of no use in these states.
  NodeId enter(NodeId node, std::span<const StateId> states);
  /// `starts` has a node for each start of the belief MDP.
  void enter_starts(std::span<const NodeId> starts);
  /// Adds the other states for which the nodes so far have values, unless the result would pass `most_pairs`.
  /// An agent that strays can then often find its way back.
  void widen(uint64_t most_pairs);

  /// For each node of the result, which it was.
  std::span<const NodeId> sources() const { return sources_; }
  ValuedController controller() const;

 private:
  const PoolNode& node_of(NodeId id) const {
    return raw(id) < pool_.size() ? pool_[id] : subcontroller_[raw(id) - pool_.size()];
  }
  /// `known` remembers the node's id in the result from call to call.
  void hold(NodeId id, NodeId& known, uint32_t position);
  void hold(NodeId id, uint32_t position) {
    NodeId known = kNo<NodeId>;
    hold(id, known, position);
  }
  void follow_edges();
  NodeId result_id(NodeId id) const;

  const Pool& pool_;
  std::span<const PoolNode> subcontroller_;
  Budget& budget_;
  HashMap<NodeId, NodeId> result_ids_;
  std::vector<NodeId> sources_;
  // By result node.
  IdVector<NodeId, std::vector<bool>> held_;
  IdVector<NodeId, std::vector<uint32_t>> unfollowed_;
  /// Nodes mostly lead to older ones, so taking the newest first follows each in one go.
  std::priority_queue<std::pair<NodeId, NodeId>> pending_;
  ControllerMove start_{};
};

}  // namespace pomshield
