#include "lib/policy/lower/extraction.hpp"

namespace pomshield {

NodeId Extraction::result_id(NodeId id) const {
  const auto found = result_ids_.find(id);
  return found == result_ids_.end() ? kNo<NodeId> : found->second;
}

void Extraction::hold(NodeId id, NodeId& known, uint32_t position) {
  if (id == kNo<NodeId> || (known != kNo<NodeId> && held_[known][position])) return;
  if (node_of(id).values[position] <= pool_.belief_mdp().payoff().of_giving_up()) return;
  if (known == kNo<NodeId>) known = result_ids_.try_emplace(id, to_id<NodeId>(sources_.size())).first->second;
  if (raw(known) == sources_.size()) {
    sources_.push_back(id);
    held_.emplace_back(node_of(id).values.size());
    unfollowed_.emplace_back();
  }
  if (held_[known][position]) return;
  held_[known][position] = true;
  if (unfollowed_[known].empty()) pending_.emplace(id, known);
  unfollowed_[known].push_back(position);
}

void Extraction::follow_edges() {
  std::vector<NodeId> known;
  while (!pending_.empty()) {
    const auto [id, result] = pending_.top();
    pending_.pop();
    const std::vector<uint32_t> positions = std::exchange(unfollowed_[result], {});
    for (const auto& [cell_action, next] : node_of(id).moves) {
      known.assign(next.size(), kNo<NodeId>);
      size_t steps = 0;
      for (const uint32_t position : positions) {
        steps += 1 + cell_action->steps_from(position).size();
        for (const CellAction::Step& step : cell_action->steps_from(position))
          hold(next[step.branch], known[step.branch], step.position);
      }
      budget_.spend(10 + steps);
    }
  }
}

NodeId Extraction::enter(NodeId node, std::span<const StateId> states) {
  for (const StateId state : states)
    hold(node,
         static_cast<uint32_t>(position_in(pool_.belief_mdp().cells().states(node_of(node).cell), state)));
  follow_edges();
  return result_id(node);
}

void Extraction::enter_starts(std::span<const NodeId> starts) {
  const BeliefMdp& belief_mdp = pool_.belief_mdp();
  for (size_t i = 0; i < starts.size(); ++i) {
    const CellBelief& belief = belief_mdp.starts()[i].belief;
    for (const Mass mass : belief.masses) hold(starts[i], mass.position);
    if (const NodeId id = result_id(starts[i]); id != kNo<NodeId>)
      start_.edges.push_back({belief_mdp.starts()[i].observation, id});
  }
  follow_edges();
}

void Extraction::widen(uint64_t most_pairs) {
  // Every node that these lead to, so that the size is known before any pair is followed.
  std::vector<NodeId> all = sources_;
  HashSet<NodeId> seen(all.begin(), all.end());
  uint64_t pairs = 0;
  for (size_t i = 0; i < all.size(); ++i) {  // NOLINT(modernize-loop-convert)
    if ((pairs += node_of(all[i]).values.size()) > most_pairs) return;
    for (const PoolMove& move : node_of(all[i]).moves) {
      std::ranges::copy_if(move.next, std::back_inserter(all),
                           [&](NodeId next) { return next != kNo<NodeId> && seen.insert(next).second; });
    }
  }
  for (const NodeId id : all) {
    for (uint32_t position = 0; position < node_of(id).values.size(); ++position) hold(id, position);
  }
  follow_edges();
}

ValuedController Extraction::controller() const {
  const BeliefMdp& belief_mdp = pool_.belief_mdp();
  ValuedController controller{{}, start_};
  for (const NodeId id : held_.ids()) {
    const PoolNode& source = node_of(sources_[raw(id)]);
    ControllerNode& node = controller.nodes.emplace_back(ControllerNode{belief_mdp.observation(source.cell)});
    for (uint32_t position = 0; position < source.values.size(); ++position) {
      if (!held_[id][position]) continue;
      node.states.push_back(belief_mdp.cells().states(source.cell)[position]);
      node.values.push_back(source.values[position]);
    }
    budget_.spend(40 + source.values.size() / 4);
    for (const auto& [cell_action, next] : source.moves) {
      ControllerMove& move = node.moves.emplace_back(ControllerMove{cell_action->action, {}});
      for (size_t branch = 0; branch < next.size(); ++branch) {
        if (const NodeId target = result_id(next[branch]); target != kNo<NodeId>)
          move.edges.push_back({cell_action->observations[branch], target});
      }
    }
  }
  return controller;
}

}  // namespace pomshield
