#include "lib/plan/pomcp/search_tree.hpp"

#include "lib/plan/tuning.hpp"

namespace pomshield {

SearchTree::SearchTree(double exploration, size_t capacity) : capacity_(capacity) {
  constexpr double kLargestWeight = 1e20;  // Far below the marks for untried and pruned.
  for (uint32_t index = kWeightOfOne; index <= std::bit_cast<uint32_t>(0x1p32F) >> kWeightShift; ++index) {
    const double visits = std::bit_cast<float>(index << kWeightShift);
    weights_.push_back(
        static_cast<float>(std::min(exploration, kLargestWeight) * std::sqrt(std::log(visits))));
  }
  // Reserved, not touched: growing an arena in the middle of a timed step would miss its deadline.
  nodes_.reserve(capacity);
  blocks_.reserve(4 * capacity);
}

void SearchTree::clear() {
  nodes_.clear();
  blocks_.clear();
}

TreeNodeId SearchTree::add_node(const Simulator::Row& row, size_t slots, std::span<const float> priors,
                                uint32_t check_at) {
  const auto first_block = static_cast<uint32_t>(blocks_.size());
  const auto block_count = static_cast<uint32_t>(std::max<size_t>(1, (slots + kWidth - 1) / kWidth));
  for (uint32_t first = 0; first < block_count * kWidth; first += kWidth) {
    const Words numbers = Words{0, 1, 2, 3} + first;
    blocks_.emplace_back().means =
        numbers < static_cast<uint32_t>(slots) ? Floats{} + kUntried : Floats{} + kPruned;
  }
  const TreeNodeId id = nodes_.add(
      {first_block, block_count, 0, 0, row.menu, row.observation, kNo<TreeNodeId>, check_at, kNo<SupportId>});
  for (uint32_t slot = 0; slot < priors.size(); ++slot) {
    Block& home = block(nodes_[id], slot);
    home.edges[slot % kWidth] = {double{priors[slot]} * kPriorCount, kPriorCount};
    home.means[slot % kWidth] = priors[slot];
    home.uncertainties[slot % kWidth] = 1 / std::sqrt(float{kPriorCount});
  }
  choose(nodes_[id]);
  return id;
}

void SearchTree::prune(Node& node, uint32_t slot) {
  block(node, slot).means[slot % kWidth] = kPruned;
  choose(node);
  if (is_pruned(node, node.best_slot)) node.best_slot = kNoSlot;
}

void SearchTree::reopen(Node& node, uint32_t slot) {
  block(node, slot).means[slot % kWidth] = kUntried;
  edge(node, slot) = {};
  choose(node);
}

TreeNodeId SearchTree::keep_subtree(TreeNodeId root, size_t most) {
  kept_nodes_.assign(1, nodes_[root]);
  kept_nodes_[0].sibling = kNo<TreeNodeId>;
  kept_blocks_.clear();
  // `kept_nodes_` is the queue of a breadth-first copy.
  for (size_t next = 0; next < kept_nodes_.size(); ++next) {  // NOLINT(modernize-loop-convert)
    const uint32_t old_first =
        std::exchange(kept_nodes_[next].first_block, static_cast<uint32_t>(kept_blocks_.size()));
    for (uint32_t i = 0; i < kept_nodes_[next].block_count; ++i) {
      for (Edge& kept : kept_blocks_.emplace_back(blocks_[old_first + i]).edges) {
        TreeNodeId child = std::exchange(kept.first_child, kNo<TreeNodeId>);
        for (; child != kNo<TreeNodeId> && kept_nodes_.size() < most; child = nodes_[child].sibling) {
          if (nodes_[child].visits == 0) continue;
          kept_nodes_.push_back(nodes_[child]);
          kept_nodes_.back().sibling =
              std::exchange(kept.first_child, to_id<TreeNodeId>(kept_nodes_.size() - 1));
        }
      }
    }
  }
  nodes_.assign(kept_nodes_.begin(), kept_nodes_.end());
  blocks_.assign(kept_blocks_.begin(), kept_blocks_.end());
  return {};
}

}  // namespace pomshield
