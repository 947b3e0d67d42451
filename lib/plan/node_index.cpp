#include "lib/plan/node_index.hpp"

#include <map>

namespace pomshield {

NodeIndex::NodeIndex(const Arena& arena, std::span<const ControllerNode> nodes, double absent, double scale) {
  // 200 MB. A node that is left off can still be reached by its edges.
  constexpr uint64_t kMostValues = 50'000'000;
  const Cells& cells = arena.cells();
  uint64_t shelved = 0;
  for (size_t id = 0; id < nodes.size() && shelved < kMostValues; ++id) {
    const ControllerNode& node = nodes[id];
    std::map<CellId, std::vector<double>> by_cell;
    for (size_t i = 0; i < node.states.size(); ++i) {
      const CellId cell = cells.cell_of(node.states[i]);
      if (cell != kNo<CellId>)
        by_cell.try_emplace(cell, arena.size_of(cell), absent)
            .first->second[cells.position_of(node.states[i])] = node.values[i];
    }
    for (const auto& [cell, values] : by_cell) {
      shelves_[cell].add(to_id<NodeId>(id), values, scale);
      shelved += values.size();
    }
  }
}

NodeId NodeIndex::best(BeliefView belief, Budget& budget) const {
  const auto shelf = shelves_.find(belief.cell);
  return shelf == shelves_.end() ? kNo<NodeId> : shelf->second.best(belief, budget);
}

}  // namespace pomshield
