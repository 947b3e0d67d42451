#include "lib/policy/node_index.hpp"

#include <map>

#include "lib/policy/tuning.hpp"

namespace pomshield {
namespace {

/// By cell: the positions of the node's states there, with their values.
using Holdings = std::map<CellId, std::vector<std::pair<uint32_t, double>>>;

/// Nothing if the node holds so little of some cell that a value for each of its states would be mostly
/// waste.
std::optional<Holdings> holdings_of(const BeliefMdp& belief_mdp, const ControllerNode& node) {
  constexpr size_t kMostTimesLarger = 8;
  const Twins& twins = belief_mdp.mdp().problem().twins;
  Holdings holdings;
  for (size_t i = 0; i < node.states.size(); ++i) {
    CellId last = kNo<CellId>;
    for (StateId twin = node.states[i]; twin != kNo<StateId>; twin = twins.next(twin)) {
      const CellId cell = belief_mdp.cells().cell_of(twin);
      if (cell == kNo<CellId> || cell == std::exchange(last, cell)) continue;
      if (kMostTimesLarger * node.states.size() < belief_mdp.size_of(cell)) return std::nullopt;
      holdings[cell].emplace_back(belief_mdp.cells().position_of(twin), node.values[i]);
    }
  }
  const auto is_thin = [&](const auto& entry) {
    return kMostTimesLarger * entry.second.size() < belief_mdp.size_of(entry.first);
  };
  return std::ranges::any_of(holdings, is_thin) ? std::nullopt : std::optional(std::move(holdings));
}

}  // namespace

NodeIndex::NodeIndex(const BeliefMdp& belief_mdp, std::span<const ControllerNode> nodes, double absent,
                     double scale)
    : belief_mdp_(&belief_mdp) {
  constexpr uint64_t kValuesOfALocalPair = 6;
  struct Part {
    SupportView states;
    std::span<const double> values;
  };
  std::vector<Part> local(nodes.size());
  size_t local_count = 0;
  uint64_t stored = 0;
  for (size_t id = 0; id < nodes.size() && stored < kMostIndexedValues; ++id) {
    const std::optional<Holdings> holdings = holdings_of(belief_mdp, nodes[id]);
    if (!holdings) {
      local[id] = {nodes[id].states, nodes[id].values};
      ++local_count;
      stored += kValuesOfALocalPair * nodes[id].states.size();
      continue;
    }
    for (const auto& [cell, held] : *holdings) {
      std::vector<double> values(belief_mdp.size_of(cell), absent);
      for (const auto& [position, value] : held) values[position] = value;
      alpha_vectors_[cell].add(to_id<NodeId>(id), values, scale);
      stored += values.size();
    }
  }
  const Monitor unstoppable;
  Budget budget(kUnlimitedWork, {}, unstoppable);
  if (local_count > 0) local_.emplace(local, belief_mdp.mdp().problem().pomdp.state_count(), absent, budget);
}

std::array<NodeId, 2> NodeIndex::best(BeliefView belief, double probability, Budget& budget) const {
  const auto alpha_vectors = alpha_vectors_.find(belief.cell);
  std::array found{
      alpha_vectors == alpha_vectors_.end() ? kNo<NodeId> : alpha_vectors->second.best(belief, budget),
      kNo<NodeId>};
  if (!local_) return found;
  thread_local NodeFinder<StateId>::Query query;
  thread_local std::vector<Weighted<StateId>> masses;
  masses.clear();
  for (const Mass mass : belief.masses)
    masses.push_back({belief_mdp_->cells().states(belief.cell)[mass.position], mass.weight});
  query.begin(*local_, masses);
  budget.spend(4 + masses.size());
  found[1] = query.best({}, candidates_for(probability), budget).node;
  return found;
}

}  // namespace pomshield
