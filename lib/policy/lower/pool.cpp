#include "lib/policy/lower/pool.hpp"

namespace pomshield {

Pool Pool::extending(const Pool& base) {
  Pool pool(base.belief_mdp());
  pool.base_ = &base;
  pool.base_size_ = base.size();
  return pool;
}

uint64_t Pool::bytes() const {
  constexpr uint64_t kForANode = 200;  // Its vectors, their headers and its edges.
  constexpr uint64_t kForAValue = 14;  // A double, and a float in a block that is partly empty.
  return kForANode * nodes_.size() + kForAValue * value_count_;
}

NodeId Pool::add(PoolNode node, Budget& budget) {
  const auto id = to_id<NodeId>(size());
  std::pair<size_t, double> showing{0, 0};
  for (const double value : node.values) {
    if (value != -HUGE_VAL) showing = {showing.first + 1, showing.second + value};
  }
  Cell& cell = cells_[node.cell];
  if (showing > cell.best_showing) {
    cell.best_showing = showing;
    cell.all_rounder = id;
  }
  if (showing.first > 0) cell.alpha_vectors.add(id, node.values, belief_mdp_->mdp().scale());
  if (base_ == nullptr) grown_.push_back(node.cell);
  budget.spend(20 + node.values.size() / 2);
  value_count_ += node.values.size();
  nodes_.push_back(std::move(node));
  last_used_.push_back(0);
  return id;
}

Valued Pool::best_alpha_vector(BeliefView belief, Budget& budget) const {
  const auto cell = cells_.find(belief.cell);
  const NodeId node = cell == cells_.end() ? kNo<NodeId> : cell->second.alpha_vectors.best(belief, budget);
  return node == kNo<NodeId> ? Valued() : Valued{node, mean_over(belief, (*this)[node].values)};
}

Valued Pool::best(BeliefView belief, NodeId favourite, Budget& budget) {
  constexpr double kRounding = 1e-10;  // A node is not swapped for one that only rounds higher.
  Valued best{kNo<NodeId>, belief_mdp_->payoff().of_giving_up()};
  const auto consider = [&](Valued other) {
    if (other.value > best.value &&
        (best.node == kNo<NodeId> || other.value - best.value > kRounding * std::abs(best.value)))
      best = other;
  };
  if (favourite != kNo<NodeId>) consider({favourite, mean_over(belief, (*this)[favourite].values)});
  if (base_ != nullptr) consider(base_->best_alpha_vector(belief, budget));
  consider(best_alpha_vector(belief, budget));
  budget.spend(4 + belief.masses.size() / 2);
  if (raw(best.node) < base_size_) {
    used_in_base_.insert(best.node);
  } else if (best.node != kNo<NodeId>) {
    last_used_[raw(best.node) - base_size_] = clock_;
  }
  return best;
}

NodeId Pool::all_rounder(CellId cell) const {
  const Cell* best = nullptr;
  for (const Pool* pool = this; pool != nullptr; pool = pool->base_) {
    const auto found = pool->cells_.find(cell);
    if (found != pool->cells_.end() && (best == nullptr || found->second.best_showing >= best->best_showing))
      best = &found->second;
  }
  return best == nullptr ? kNo<NodeId> : best->all_rounder;
}

void Pool::absorb(Pool&& extension, Budget& budget) {
  const size_t shift = size() - extension.base_size_;
  for (const NodeId id : extension.used_in_base_) last_used_[raw(id)] = clock_;
  for (PoolNode& node : extension.nodes_) {
    for (PoolMove& move : node.moves) {
      for (NodeId& next : move.next) {
        if (next != kNo<NodeId> && raw(next) >= extension.base_size_) next = to_id<NodeId>(raw(next) + shift);
      }
    }
    add(std::move(node), budget);
  }
}

void Pool::weed(CellId id, Cell& cell, Budget& budget) {
  const std::span<const NodeId> shelved = cell.alpha_vectors.nodes();
  // The newest have had little chance to be used.
  const size_t first_spared = shelved.size() - (shelved.size() - cell.size_when_weeded) / 2;
  AlphaVectors kept;
  for (size_t i = 0; i < shelved.size(); ++i) {
    if (i >= first_spared || last_used_[raw(shelved[i])] > cell.weeded_at[0])
      kept.add(shelved[i], (*this)[shelved[i]].values, belief_mdp_->mdp().scale());
  }
  budget.spend(kept.nodes().size() * belief_mdp_->size_of(id) / 3);
  cell.size_when_weeded = kept.nodes().size();
  cell.weeded_at = {cell.weeded_at[1], clock_};
  cell.alpha_vectors = std::move(kept);
}

void Pool::collect(std::span<NodeId> roots, Budget& budget) {
  IdVector<NodeId, NodeId> renumbered(size(), kNo<NodeId>);
  std::vector<NodeId> pending(roots.begin(), roots.end());
  for (const auto& [id, cell] : cells_) {
    pending.insert(pending.end(), cell.alpha_vectors.nodes().begin(), cell.alpha_vectors.nodes().end());
    pending.push_back(cell.all_rounder);
  }
  while (!pending.empty()) {
    const NodeId id = pending.back();
    pending.pop_back();
    if (id == kNo<NodeId> || std::exchange(renumbered[id], id) == id) continue;
    for (const PoolMove& move : (*this)[id].moves)
      pending.insert(pending.end(), move.next.begin(), move.next.end());
  }
  size_t kept = 0;
  value_count_ = 0;
  for (const NodeId id : renumbered.ids()) {
    if (renumbered[id] == kNo<NodeId>) continue;
    value_count_ += nodes_[raw(id)].values.size();
    std::swap(nodes_[kept], nodes_[raw(id)]);
    last_used_[kept] = last_used_[raw(id)];
    renumbered[id] = to_id<NodeId>(kept++);
  }
  budget.spend(20 * size());
  nodes_.resize(kept);
  last_used_.resize(kept);
  const auto renumber = [&](NodeId& id) { id = id == kNo<NodeId> ? id : renumbered[id]; };
  std::ranges::for_each(roots, renumber);
  for (PoolNode& node : nodes_) {
    for (PoolMove& move : node.moves) std::ranges::for_each(move.next, renumber);
  }
  for (auto cell = cells_.begin(); cell != cells_.end(); ++cell) {
    renumber(cell.value().all_rounder);
    cell.value().alpha_vectors.renumber(renumber);
  }
  value_count_when_collected_ = value_count_;
}

void Pool::prune(std::span<NodeId> roots, uint64_t most_bytes, Budget& budget) {
  collect(roots, budget);
  for (bool is_bare = false; bytes() > most_bytes && !is_bare;) {
    std::vector<uint64_t> times;
    for (const auto& [id, cell] : cells_) {
      for (const NodeId node : cell.alpha_vectors.nodes()) times.push_back(last_used_[raw(node)]);
    }
    is_bare = times.empty();
    std::ranges::sort(times);
    for (auto entry = cells_.begin(); entry != cells_.end(); ++entry) {
      Cell& cell = entry.value();
      AlphaVectors kept;
      for (const NodeId node : cell.alpha_vectors.nodes()) {
        if (last_used_[raw(node)] > times[times.size() / 2])
          kept.add(node, (*this)[node].values, belief_mdp_->mdp().scale());
      }
      budget.spend(10 + kept.nodes().size() * belief_mdp_->size_of(entry->first) / 3);
      cell.size_when_weeded = kept.nodes().size();
      cell.alpha_vectors = std::move(kept);
      if (cell.alpha_vectors.nodes().empty()) cell = {};
    }
    collect(roots, budget);
  }
}

void Pool::tidy(std::span<NodeId> roots, Budget& budget) {
  constexpr size_t kFewAlphaVectors = 48;  // Three blocks cost little to search.
  for (const CellId id : std::exchange(grown_, {})) {
    Cell& cell = cells_[id];
    if (cell.alpha_vectors.nodes().size() > kFewAlphaVectors + cell.size_when_weeded * 3 / 2)
      weed(id, cell, budget);
  }
  ++clock_;
  if (value_count_ > value_count_when_collected_ * 3 / 2) collect(roots, budget);
}

}  // namespace pomshield
