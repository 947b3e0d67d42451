#include "lib/certify/region.hpp"

#include <bit>
#include <numeric>

namespace pomshield {
namespace {

bool holds_all(SupportView set, SupportView support) {
  if (support.size() > set.size()) return false;
  if (8 * support.size() > set.size()) return std::ranges::includes(set, support);
  return std::ranges::all_of(support, [&](StateId state) { return std::ranges::binary_search(set, state); });
}

}  // namespace

Region Region::extending(const Region& base) {
  Region region;
  region.base_ = &base;
  region.base_count_ = base.node_count();
  return region;
}

void Region::append(std::vector<ControllerNode> nodes) {
  std::vector<NodeId> by_size;
  for (ControllerNode& node : nodes) {
    by_size.push_back(to_id<NodeId>(node_count()));
    nodes_.push_back(std::move(node));
  }
  std::ranges::stable_sort(by_size, std::greater(), [&](NodeId id) { return (*this)[id].states.size(); });
  for (const NodeId id : by_size) {
    const ControllerNode& node = (*this)[id];
    if (!node.states.empty() && find_cover(node.observation, node.states) == kNo<NodeId>) add_set(id);
  }
}

void Region::add_set(NodeId id) {
  const ControllerNode& node = (*this)[id];
  std::vector<NodeId>& sets = sets_[node.observation];
  if (const size_t position = sets.size(); position >= kUnindexedSets) {
    const auto index = static_cast<uint32_t>(position / 64);
    for (const StateId state : node.states) {
      std::vector<Block>& blocks = blocks_[state];
      if (blocks.empty() || blocks.back().index != index) blocks.push_back({index, 0});
      blocks.back().members |= uint64_t{1} << (position % 64);
    }
  }
  sets.push_back(id);
  ++set_count_;
}

std::span<const NodeId> Region::sets_of(ObservationId observation) const {
  const auto found = sets_.find(observation);
  return found == sets_.end() ? std::span<const NodeId>() : found->second;
}

NodeId Region::find_cover(ObservationId observation, SupportView support) const {
  const NodeId inherited = base_ == nullptr ? kNo<NodeId> : base_->find_cover(observation, support);
  return inherited != kNo<NodeId> ? inherited : find_own_cover(sets_of(observation), support);
}

bool Region::covers_start(const Task& task) const {
  return std::ranges::all_of(initial_supports(task), [&](const Support& start) {
    return find_cover(task.pomdp.observation(start[0]), start) != kNo<NodeId>;
  });
}

NodeId Region::find_own_cover(std::span<const NodeId> sets, SupportView support) const {
  for (const NodeId id : sets.first(std::min(sets.size(), kUnindexedSets))) {
    if (holds_all((*this)[id].states, support)) return id;
  }
  if (sets.size() <= kUnindexedSets) return kNo<NodeId>;
  // AND the states' bit vectors. Late states are the rarer ones, so going backwards empties it sooner.
  std::vector<Block> common;
  for (size_t i = support.size(); i-- > 0;) {
    const auto found = blocks_.find(support[i]);
    if (found == blocks_.end()) return kNo<NodeId>;
    const std::vector<Block>& blocks = found->second;
    if (common.empty()) {
      common = blocks;
      continue;
    }
    auto other = blocks.begin();
    for (Block& block : common) {
      while (other != blocks.end() && other->index < block.index) ++other;
      block.members &= other != blocks.end() && other->index == block.index ? other->members : 0;
    }
    std::erase_if(common, [](const Block& block) { return block.members == 0; });
    if (common.empty()) return kNo<NodeId>;
  }
  return sets[size_t{64} * common.front().index + std::countr_zero(common.front().members)];
}

Region Region::compacted() && {
  Region whole;
  whole.append(std::move(nodes_));  // In one batch, largest first, so only maximal sets are filed.
  IdVector<NodeId, bool> needed(whole.node_count());
  std::vector<NodeId> pending;
  for (const auto& entry : whole.sets_)
    pending.insert(pending.end(), entry.second.begin(), entry.second.end());
  while (!pending.empty()) {
    const NodeId id = pending.back();
    pending.pop_back();
    if (needed[id]) continue;
    needed[id] = true;
    for (const ControllerMove& move : whole[id].moves) {
      for (const ControllerEdge& edge : move.edges) pending.push_back(edge.next);
    }
  }
  if (std::ranges::find(needed, false) == needed.end()) return whole;
  IdVector<NodeId, NodeId> renumbered(needed.size());
  std::vector<ControllerNode> kept;
  for (const NodeId id : needed.ids()) {
    renumbered[id] = to_id<NodeId>(kept.size());
    if (needed[id]) kept.push_back(std::move(whole.nodes_[raw(id)]));
  }
  renumber_edges(kept, [&](NodeId id) { return renumbered[id]; });
  Region result;
  result.append(std::move(kept));
  return result;
}

}  // namespace pomshield
