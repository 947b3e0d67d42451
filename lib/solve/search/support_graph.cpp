#include "lib/solve/search/support_graph.hpp"

namespace pomshield {

SupportId SupportGraph::intern(SupportView support) {
  const auto first_pair = static_cast<uint32_t>(pair_count());
  const auto [id, is_new] = supports_.intern(support);
  if (is_new) entries_.add({problem_.pomdp.observation(support[0]), first_pair, {}});
  return id;
}

IdRange<MoveId> SupportGraph::moves(SupportId support, Budget& budget) {
  if (is_expanded(support)) return entries_[support].moves;
  const auto first = static_cast<uint32_t>(actions_.size());
  for (const ActionId action : problem_.safe_actions(states(support))) {
    budget.spend(2 * states(support).size());
    for (const Support& next : successor_supports(problem_, states(support), action)) {
      budget.spend(16 + 4 * next.size());
      successors_.append(intern(next));
    }
    successors_.close_row();
    actions_.add(action);
  }
  entries_[support].expanded = true;
  return entries_[support].moves = {first, static_cast<uint32_t>(actions_.size())};
}

MoveId SupportGraph::find_move(SupportId support, ActionId action, Budget& budget) {
  const IdRange<MoveId> all = moves(support, budget);
  const auto last = actions_.begin() + all.last;
  const auto found = std::lower_bound(actions_.begin() + all.first, last, action);
  return found != last && *found == action ? to_id<MoveId>(found - actions_.begin()) : kNo<MoveId>;
}

SupportId SupportGraph::successor(MoveId move, ObservationId observation) const {
  const std::span<const SupportId> all = successors(move);
  const auto found =
      std::ranges::lower_bound(all, observation, {}, [&](SupportId id) { return entries_[id].observation; });
  return found != all.end() && entries_[*found].observation == observation ? *found : kNo<SupportId>;
}

}  // namespace pomshield
