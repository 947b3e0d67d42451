#include "lib/solve/search/partial_plan.hpp"

namespace pomshield {

PartialPlan::PartialPlan(VerdictGraph& graph, SupportId root, Budget& budget)
    : graph_(graph), budget_(budget) {
  make_pending(entry_for(root));
}

PartialPlan::EntryId PartialPlan::entry_for(SupportId support) {
  const auto [found, is_new] = entry_of_.try_emplace(support, to_id<EntryId>(entries_.size()));
  if (is_new) {
    const auto first = static_cast<uint32_t>(slots_.size());
    slots_.resize(first + graph_.states(support).size(), Slot{found->second});
    entries_.add({.support = support, .slots = {first, static_cast<uint32_t>(slots_.size())}});
    budget_.spend(16 + 2 * (slots_.size() - first));
  }
  return found->second;
}

void PartialPlan::make_pending(EntryId id) {
  if (!std::exchange(entries_[id].is_pending, true)) pending_.push_back(id);
}

std::optional<Pair> PartialPlan::next_unsolved() {
  for (bool swept = false;;) {
    // Strays waste work, but so does looking for them, so the two are kept in proportion. The plan
    // counts as complete only after a look, which also finds strays that have come back into use.
    if (pending_.empty() || (may_have_strays_ && budget_.spent() >= next_sweep_)) {
      if (swept) return std::nullopt;
      for (const EntryId id : std::exchange(pending_, {})) entries_[id].is_pending = false;
      const std::vector<EntryId> reachable = reachable_entries();
      for (const EntryId id : reachable) {
        if (entries_[id].first_unsolved < entries_[id].slots.size()) make_pending(id);
      }
      next_sweep_ = budget_.spent() + 64 * reachable.size();
      may_have_strays_ = false;
      swept = true;
      continue;
    }
    Entry& entry = entries_[pending_.back()];
    while (entry.first_unsolved < entry.slots.size() &&
           slots_[entry.slots[entry.first_unsolved]].move != kNo<MoveId>) {
      ++entry.first_unsolved;
    }
    if (entry.first_unsolved < entry.slots.size() &&
        graph_.verdict(entry.support, budget_) == Verdict::Unknown) {
      return Pair{entry.support, entry.first_unsolved};
    }
    entry.is_pending = false;
    pending_.pop_back();
  }
}

bool PartialPlan::is_solved(Pair pair) const {
  const auto found = entry_of_.find(pair.support);
  return found != entry_of_.end() && slots_[entries_[found->second].slots[pair.position]].move != kNo<MoveId>;
}

std::span<const MoveId> PartialPlan::moves_at(SupportId support) const {
  const auto found = entry_of_.find(support);
  return found == entry_of_.end() ? std::span<const MoveId>() : entries_[found->second].moves;
}

void PartialPlan::add_path(std::span<const PathStep> path, std::optional<Pair> end) {
  const auto slot_of = [&](Pair pair) {
    const EntryId id = entry_for(pair.support);
    return entries_[id].slots[pair.position];
  };
  for (size_t i = 0; i < path.size(); ++i) {
    const auto [from, move] = path[i];
    const SlotId slot = slot_of(from);
    const SlotId next = i + 1 < path.size() ? slot_of(path[i + 1].from) : end ? slot_of(*end) : kNo<SlotId>;
    slots_[slot].move = move;
    slots_[slot].next = next;
    if (next != kNo<SlotId>) {
      dependents_.push_back({slot, std::exchange(slots_[next].first_dependent, dependents_.size())});
    }
    const EntryId id = slots_[slot].entry;
    if (std::ranges::find(entries_[id].moves, move) != entries_[id].moves.end()) continue;
    entries_[id].moves.push_back(move);
    for (const SupportId successor : graph_.successors(move)) {
      if (graph_.verdict(successor, budget_) == Verdict::Winning) continue;
      const EntryId opened = entry_for(successor);
      entries_[opened].users.emplace_back(id, move);
      make_pending(opened);
    }
  }
}

void PartialPlan::retract(SupportId losing) {
  const auto found = entry_of_.find(losing);
  if (found == entry_of_.end()) return;
  may_have_strays_ = true;
  for (const auto& [user, move] : std::exchange(entries_[found->second].users, {})) {
    std::erase(entries_[user].moves, move);
    for (const SlotId slot : entries_[user].slots) {
      if (slots_[slot].move == move) unsolve(slot);
    }
  }
}

void PartialPlan::unsolve(SlotId first) {
  for (std::vector<SlotId> lost{first}; !lost.empty();) {
    const SlotId id = lost.back();
    lost.pop_back();
    budget_.spend(4);
    Slot& slot = slots_[id];
    slot.move = kNo<MoveId>;
    slot.next = kNo<SlotId>;
    Entry& entry = entries_[slot.entry];
    entry.first_unsolved = std::min(entry.first_unsolved, raw(id) - entry.slots.first);
    make_pending(slot.entry);
    for (uint32_t at = std::exchange(slot.first_dependent, UINT32_MAX); at != UINT32_MAX;
         at = dependents_[at].next) {
      if (slots_[dependents_[at].slot].next == id) lost.push_back(dependents_[at].slot);
    }
  }
}

std::vector<PartialPlan::EntryId> PartialPlan::reachable_entries() {
  std::vector<EntryId> reachable{EntryId{}};
  IdVector<EntryId, bool> seen(entries_.size());
  seen[EntryId{}] = true;
  for (size_t next = 0; next < reachable.size(); ++next) {
    for (const MoveId move : entries_[reachable[next]].moves) {
      for (const SupportId successor : graph_.successors(move)) {
        budget_.spend(2);
        const auto found = entry_of_.find(successor);
        if (found == entry_of_.end() || seen[found->second]) continue;
        seen[found->second] = true;
        reachable.push_back(found->second);
      }
    }
  }
  return reachable;
}

std::vector<ControllerNode> PartialPlan::controller() {
  const std::vector<EntryId> reachable = reachable_entries();
  IdVector<EntryId, NodeId> node_of(entries_.size());
  for (size_t i = 0; i < reachable.size(); ++i)
    node_of[reachable[i]] = to_id<NodeId>(graph_.region().node_count() + i);
  std::vector<ControllerNode> nodes;
  for (const EntryId id : reachable) {
    const Entry& entry = entries_[id];
    const SupportView states = graph_.states(entry.support);
    nodes.push_back({graph_.observation(entry.support), Support(states.begin(), states.end()), {}});
    for (const MoveId move : entry.moves) {
      ControllerMove& written = nodes.back().moves.emplace_back(ControllerMove{graph_.action(move), {}});
      for (const SupportId successor : graph_.successors(move)) {
        const auto found = entry_of_.find(successor);
        written.edges.push_back({graph_.observation(successor), found == entry_of_.end()
                                                                    ? graph_.cover(successor)
                                                                    : node_of[found->second]});
      }
    }
  }
  return nodes;
}

}  // namespace pomshield
