#pragma once

#include <vector>

#include "lib/base/containers/hash_map.hpp"
#include "lib/certify/controller.hpp"

namespace pomshield {

/// A winning region: the supports that lie within some node of a controller.
///
/// A region can extend a base that it only reads, so threads share one region and each adds its own finds.
class Region {
 public:
  Region() = default;
  /// `base` must outlive this region and must not grow any more.
  static Region extending(const Region& base);

  size_t node_count() const { return base_count_ + nodes_.size(); }
  const ControllerNode& operator[](NodeId id) const {
    return raw(id) < base_count_ ? (*base_)[id] : nodes_[raw(id) - base_count_];
  }
  /// Without those of the base.
  const std::vector<ControllerNode>& own_nodes() const { return nodes_; }

  /// The new nodes take the ids from `node_count()` on.
  void append(std::vector<ControllerNode> nodes);

  /// A node that holds the whole of a non-empty support, or kNo.
  NodeId find_cover(ObservationId observation, SupportView support) const;

  bool covers_start(const Task& task) const;

  /// Own nodes that between them cover all that this region adds at the observation.
  std::span<const NodeId> sets_of(ObservationId observation) const;
  /// How many those are in all. After `compacted`, they are exactly the maximal sets.
  size_t set_count() const { return set_count_; }

  /// The same supports, without the nodes that no maximal set relies on. For a region without a base.
  Region compacted() &&;

 private:
  /// Says which of 64 consecutive sets of an observation hold a state.
  struct Block {
    uint32_t index;
    uint64_t members;
  };

  /// The largest sets of an observation are tested directly. Often they are the only ones.
  static constexpr size_t kUnindexedSets = 2;

  NodeId find_own_cover(std::span<const NodeId> sets, SupportView support) const;
  void add_set(NodeId id);

  const Region* base_ = nullptr;
  size_t base_count_ = 0;
  std::vector<ControllerNode> nodes_;
  size_t set_count_ = 0;
  HashMap<ObservationId, std::vector<NodeId>> sets_;
  HashMap<StateId, std::vector<Block>> blocks_;
};

}  // namespace pomshield
