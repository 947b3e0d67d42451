#pragma once

#include "lib/base/containers/hash_map.hpp"
#include "lib/policy/lower/alpha_vectors.hpp"
#include "lib/policy/markov/chain.hpp"
#include "lib/policy/node_finder.hpp"

namespace pomshield {

struct PoolMove {
  const CellAction* cell_action;
  std::vector<NodeId> next;  // For each branch of the action. kNo gives up.
};

/// A controller node, with what the controller earns from each state of its cell.
struct PoolNode {
  CellId cell;
  std::vector<PoolMove> moves;  // Each is equally likely.
  std::vector<double> values;
};

/// Every node that the search has made and still needs. A node never changes, so its values stay true.
///
/// A pool can extend a base that it only reads. That is how trials run side by side.
class Pool {
 public:
  explicit Pool(const BeliefMdp& belief_mdp) : belief_mdp_(&belief_mdp) {}
  /// `base` must not change until it has absorbed the result.
  static Pool extending(const Pool& base);

  const BeliefMdp& belief_mdp() const { return *belief_mdp_; }
  size_t size() const { return base_size_ + nodes_.size(); }
  const PoolNode& operator[](NodeId id) const {
    return raw(id) < base_size_ ? (*base_)[id] : nodes_[raw(id) - base_size_];
  }
  uint64_t bytes() const;

  NodeId add(PoolNode node, Budget& budget);

  /// The best node for the belief, where `favourite` wins unless another is better beyond rounding. Without a
  /// node, the value is that of giving up.
  Valued best(BeliefView belief, NodeId favourite, Budget& budget);
  /// The node that does best over its whole cell, or kNo.
  NodeId all_rounder(CellId cell) const;

  /// Takes over the nodes of a pool that extends this one, and notes which nodes it used.
  void absorb(Pool&& extension, Budget& budget);

  /// Takes the nodes that have not been used for long out of the alpha vectors, and drops those that
  /// no other leads to. That changes the ids, which `roots` follow.
  void tidy(std::span<NodeId> roots, Budget& budget);

  /// The same for the nodes that were used least recently, until it takes `most_bytes` or only the roots are
  /// left.
  void prune(std::span<NodeId> roots, uint64_t most_bytes, Budget& budget);

 private:
  struct Cell {
    AlphaVectors alpha_vectors;
    NodeId all_rounder = kNo<NodeId>;
    std::pair<size_t, double> best_showing{0, -HUGE_VAL};  // Its states with a value, and their sum.
    size_t size_when_weeded = 0;
    std::array<uint64_t, 2> weeded_at{};  // The last two times.
  };

  Valued best_alpha_vector(BeliefView belief, Budget& budget) const;
  void weed(CellId id, Cell& cell, Budget& budget);
  void collect(std::span<NodeId> roots, Budget& budget);

  const BeliefMdp* belief_mdp_;
  const Pool* base_ = nullptr;
  size_t base_size_ = 0;
  std::vector<PoolNode> nodes_;
  HashMap<CellId, Cell> cells_;
  std::vector<CellId> grown_;  // Since the last tidying.
  uint64_t value_count_ = 0;
  uint64_t value_count_when_collected_ = 0;
  uint64_t clock_ = 1;
  std::vector<uint64_t> last_used_;  // By own node.
  HashSet<NodeId> used_in_base_;
};

/// Fills in the node's values from those of its successors, which `values_of(id)` gives.
template <class ValuesOf>
void back_up_values(const BeliefMdp& belief_mdp, PoolNode& node, const ValuesOf& values_of, Budget& budget) {
  const size_t size = belief_mdp.size_of(node.cell);
  const double share = 1 / static_cast<double>(node.moves.size());
  const double given_up = belief_mdp.payoff().of_giving_up();
  node.values.assign(size, 0);
  std::vector<const double*> ahead;
  for (const auto& [cell_action, next] : node.moves) {
    ahead.clear();
    for (const NodeId id : next) ahead.push_back(id == kNo<NodeId> ? nullptr : values_of(id).data());
    for (uint32_t position = 0; position < size; ++position) {
      double value = cell_action->rewards[position];
      for (const CellAction::Step& step : cell_action->steps_from(position))
        value +=
            step.probability * (ahead[step.branch] == nullptr ? given_up : ahead[step.branch][step.position]);
      node.values[position] += share * below_rounding(value, cell_action->rewards[position]);
    }
    budget.spend(20 + (size + cell_action->steps.size()) / 3);
  }
}

}  // namespace pomshield
