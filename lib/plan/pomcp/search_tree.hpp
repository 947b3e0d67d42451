#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <span>
#include <vector>

#include "lib/base/containers/untouched_allocator.hpp"
#include "lib/plan/pomcp/simulator.hpp"
#include "lib/solve/search/support_graph.hpp"

namespace pomshield {

enum class TreeNodeId : uint32_t {};

/// POMCP's tree of histories, in two arenas that are reused from step to step.
///
/// A node's statistics change only when a result is backed up, so its UCB choice is made then. Going down
/// the tree is a chain of plain loads, and the choices on the way up do not wait for each other.
class SearchTree {
 public:
  struct Node {
    uint32_t first_block;
    uint32_t block_count;
    uint32_t best_slot;
    uint32_t visits;
    MenuId menu;
    ObservationId observation;
    TreeNodeId sibling;
    /// The visit at which to look at the node's exact support again, and that support once it is known.
    uint32_t check_at;
    SupportId support;
  };
  struct Edge {
    double total = 0;
    uint32_t count = 0;
    TreeNodeId first_child = kNo<TreeNodeId>;
  };

  static constexpr uint32_t kNeverCheck = UINT32_MAX;
  static constexpr uint32_t kNoSlot = UINT32_MAX;

  /// `exploration` is in the simulator's scale. The tree stops growing at `capacity` nodes.
  SearchTree(double exploration, size_t capacity);

  size_t size() const { return nodes_.size(); }
  bool has_room() const { return nodes_.size() < capacity_ && blocks_.size() < 3 * capacity_; }
  void clear();
  /// Keeps up to `most` nodes from the top of the subtree of `root`, and returns its new id.
  TreeNodeId keep_subtree(TreeNodeId root, size_t most);

  /// With `priors`, each action starts as if it had been tried with that result.
  TreeNodeId add_node(const Simulator::Row& row, size_t slots, std::span<const float> priors,
                      uint32_t check_at);
  Node& operator[](TreeNodeId id) { return nodes_[id]; }
  Edge& edge(const Node& node, uint32_t slot) { return block(node, slot).edges[slot % kWidth]; }
  float mean(const Node& node, uint32_t slot) { return block(node, slot).means[slot % kWidth]; }

  TreeNodeId find_child(const Edge& edge, ObservationId observation) const {
    TreeNodeId child = edge.first_child;
    while (child != kNo<TreeNodeId> && nodes_[child].observation != observation)
      child = nodes_[child].sibling;
    return child;
  }

  void back_up(Node& node, uint32_t slot, float value) {
    Block& home = block(node, slot);
    Edge& taken = home.edges[slot % kWidth];
    const float share = 1 / static_cast<float>(++taken.count);
    taken.total += value;
    set_lane(home.means, slot, static_cast<float>(taken.total) * share);
    set_lane(home.uncertainties, slot, std::sqrt(share));
    ++node.visits;
    choose(node);
  }
  /// Changes a value that was backed up before.
  void correct(Node& node, uint32_t slot, float change) {
    if (is_pruned(node, slot)) return;
    Block& home = block(node, slot);
    Edge& taken = home.edges[slot % kWidth];
    taken.total += change;
    set_lane(home.means, slot, static_cast<float>(taken.total) / static_cast<float>(taken.count));
    choose(node);
  }

  bool is_pruned(const Node& node, uint32_t slot) { return mean(node, slot) <= kPruned / 2; }
  /// With every slot pruned, `best_slot` is kNoSlot.
  void prune(Node& node, uint32_t slot);
  /// Makes the slot untried.
  void reopen(Node& node, uint32_t slot);

 private:
  static constexpr uint32_t kWidth = 4;  // The floats in a vector that every processor has.
  static constexpr float kUntried = 1e30F;
  static constexpr float kPruned = -1e30F;
  // 128-bit vectors are in the baseline of both x86-64 and 64-bit ARM.
  using Floats = float __attribute__((vector_size(4 * kWidth)));
  using Words = uint32_t __attribute__((vector_size(4 * kWidth)));

  struct Block {
    Floats means;
    Floats uncertainties;
    std::array<Edge, kWidth> edges;
  };

  // The exploration weight c * sqrt(log N) is looked up by the leading bits of N as a float.
  static constexpr int kWeightShift = 18;
  static constexpr uint32_t kWeightOfOne = std::bit_cast<uint32_t>(1.0F) >> kWeightShift;

  Block& block(const Node& node, uint32_t slot) { return blocks_[node.first_block + slot / kWidth]; }

  /// Writes the whole vector. Writing one lane would stall the load of all four that follows.
  static void set_lane(Floats& vector, uint32_t slot, float value) {
    static constexpr std::array<Words, kWidth> kMasks{Words{~0U, 0, 0, 0}, Words{0, ~0U, 0, 0},
                                                      Words{0, 0, ~0U, 0}, Words{0, 0, 0, ~0U}};
    const Words mask = kMasks[slot % kWidth];
    vector = std::bit_cast<Floats>((std::bit_cast<Words>(vector) & ~mask) |
                                   (std::bit_cast<Words>(Floats{value, value, value, value}) & mask));
  }

  static float best_score(const Block& block, float weight) {
    // The lane's number rides in the two lowest bits of its score, so one maximum gives both.
    const Words scores = std::bit_cast<Words>(block.means + weight * block.uncertainties);
    auto best = std::bit_cast<Floats>((scores & ~(kWidth - 1)) | Words{0, 1, 2, 3});
    Floats other = __builtin_shufflevector(best, best, 2, 3, 0, 1);
    best = best > other ? best : other;
    other = __builtin_shufflevector(best, best, 1, 0, 3, 2);
    best = best > other ? best : other;
    return best[0];
  }

  void choose(Node& node) {
    const auto visits = static_cast<float>(uint64_t{node.visits} + 1);
    const float weight = weights_[(std::bit_cast<uint32_t>(visits) >> kWeightShift) - kWeightOfOne];
    float best = best_score(blocks_[node.first_block], weight);
    uint32_t best_block = 0;
    for (uint32_t i = 1; i < node.block_count; ++i) {
      const float score = best_score(blocks_[node.first_block + i], weight);
      best_block += (i - best_block) * static_cast<uint32_t>(score > best);
      best = std::max(best, score);
    }
    node.best_slot = best_block * kWidth + std::bit_cast<uint32_t>(best) % kWidth;
  }

  size_t capacity_;
  std::vector<float> weights_;
  IdVector<TreeNodeId, Node, UntouchedAllocator<Node>> nodes_;
  std::vector<Block, UntouchedAllocator<Block>> blocks_;
  std::vector<Node> kept_nodes_;
  std::vector<Block> kept_blocks_;
};

}  // namespace pomshield
