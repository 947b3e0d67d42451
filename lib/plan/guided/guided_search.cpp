#include "lib/plan/guided/guided_search.hpp"

#include "lib/plan/tuning.hpp"

namespace pomshield {

void GuidedSearch::add_history(BeliefView belief, double probability, NodeId inherited,
                               const Promise& promise, Budget& budget) {
  const Valued rollout = promise.best(belief, probability, inherited, budget);
  histories_.add({belief.cell, masses_.size(), belief.masses.size(), probability, rollout, rollout.value,
                  promise.guide().belief_mdp().corner_bound(belief)});
  masses_.insert(masses_.end(), belief.masses.begin(), belief.masses.end());
  budget.spend(10 + belief.masses.size());
}

void GuidedSearch::expand(HistoryId id, const Promise& promise, Budget& budget) {
  const BeliefMdp& belief_mdp = promise.guide().belief_mdp();
  const auto first_edge = static_cast<uint32_t>(edges_.size());
  for (const CellAction& cell_action : belief_mdp.cell_actions(histories_[id].cell)) {
    const BeliefView belief = belief_of(histories_[id]);
    const double reward = mean_over(belief, cell_action.rewards);
    if (reward == -HUGE_VAL) continue;
    const auto first_child = static_cast<uint32_t>(histories_.size());
    for (const BeliefUpdate::Branch& branch : belief_update_.after(belief, cell_action, budget)) {
      const NodeId inherited = promise.next(histories_[id].rollout.node, cell_action.action,
                                            cell_action.observations[branch.index]);
      add_history(branch.belief, branch.probability, inherited, promise, budget);
      histories_.back().seen = cell_action.observations[branch.index];
    }
    edges_.add({&cell_action, reward, {first_child, static_cast<uint32_t>(histories_.size())}});
  }
  histories_[id].edges = {first_edge, static_cast<uint32_t>(edges_.size())};
  histories_[id].is_expanded = true;
}

void GuidedSearch::update(HistoryId id, const Promise& promise) {
  History& history = histories_[id];
  double bound = history.value;
  for (const EdgeId edge_id : history.edges) {
    Edge& edge = edges_[edge_id];
    edge.value = edge.bound = edge.reward;
    for (const HistoryId child : edge.children) {
      edge.value += histories_[child].probability * histories_[child].value;
      edge.bound += histories_[child].probability * histories_[child].bound;
    }
    if (edge.bound > bound) bound = edge.bound;
    if (edge_id != history.best && !promise.is_real_gain(edge.value, history.value)) continue;
    history.value = std::max(history.value, edge.value);
    history.best = edge_id;
  }
  history.bound = bound;
}

GuidedSearch::EdgeId GuidedSearch::select(const History& history, const Promise& promise) const {
  const double weight = settings_.exploration * std::sqrt(std::log(history.visits + 2.0));
  // An action without a value yet may be only a step short of one.
  const double floor = history.value == -HUGE_VAL ? 0 : history.value - 2 * weight;
  EdgeId best = kNo<EdgeId>;
  double most = -HUGE_VAL;
  for (const EdgeId id : history.edges) {
    const Edge& edge = edges_[id];
    const double score =
        (edge.value == -HUGE_VAL ? floor : edge.value) + weight / std::sqrt(edge.visits + 1.0);
    if (score <= most || !promise.is_real_gain(edge.bound, history.value)) continue;
    most = score;
    best = id;
  }
  return best;
}

size_t GuidedSearch::simulate(const Promise& promise, Random& random, Budget& budget) {
  path_.assign(1, HistoryId{});
  while (path_.size() < settings_.depth && histories_[path_.back()].is_expanded) {
    History& history = histories_[path_.back()];
    const EdgeId chosen = select(history, promise);
    if (chosen == kNo<EdgeId> || edges_[chosen].children.size() == 0) break;
    ++history.visits;
    ++edges_[chosen].visits;
    const auto children =
        std::span(histories_).subspan(edges_[chosen].children.first, edges_[chosen].children.size());
    const History& drawn = draw_from(children, random, [&](const History& child) {
      return promise.is_real_gain(child.bound, child.value) ? child.probability : 0;
    });
    path_.push_back(to_id<HistoryId>(&drawn - histories_.data()));
  }
  if (!histories_[path_.back()].is_expanded) expand(path_.back(), promise, budget);
  for (size_t i = path_.size(); i-- > 0;) update(path_[i], promise);
  budget.spend(20 * path_.size());
  return path_.size();
}

NodeId GuidedSearch::write_plan(HistoryId id, const Promise& promise,
                                std::vector<ControllerNode>& nodes) const {
  const BeliefMdp& belief_mdp = promise.guide().belief_mdp();
  const History& history = histories_[id];
  if (history.best == kNo<EdgeId>) return history.rollout.node;
  ControllerMove move{edges_[history.best].cell_action->action, {}};
  for (const HistoryId child : edges_[history.best].children) {
    if (const NodeId next = write_plan(child, promise, nodes); next != kNo<NodeId>)
      move.edges.push_back({histories_[child].seen, next});
  }
  ControllerNode& node =
      nodes.emplace_back(ControllerNode{belief_mdp.observation(history.cell), {}, {std::move(move)}});
  for (const Mass mass : belief_of(history).masses)
    node.states.push_back(belief_mdp.cells().states(history.cell)[mass.position]);
  return to_id<NodeId>(promise.node_count() + nodes.size() - 1);
}

void GuidedSearch::set_root(BeliefView belief, const Promise& promise, Budget& budget) {
  histories_.clear();
  edges_.clear();
  masses_.clear();
  add_history(belief, 1, promise.node(), promise, budget);
  expand(HistoryId{}, promise, budget);
  update(HistoryId{}, promise);
}

std::vector<ActionValue> GuidedSearch::root_values() const {
  std::vector<ActionValue> values;
  for (const EdgeId id : histories_.front().edges) {
    if (edges_[id].value > -HUGE_VAL) values.push_back({edges_[id].cell_action->action, edges_[id].value});
  }
  return values;
}

std::vector<ActionValue> GuidedSearch::back_up(BeliefView belief, const Promise& promise) {
  Budget budget(kUnlimitedWork, {}, monitor_);
  set_root(belief, promise, budget);
  return root_values();
}

std::vector<ActionValue> GuidedSearch::improve(BeliefView belief, Promise& promise, Deadline deadline,
                                               Random& random, SearchCounts& counts) {
  Budget budget(settings_.work, deadline, monitor_);
  set_root(belief, promise, budget);
  uint64_t done = 1;
  size_t steps = 1;
  for (; done < settings_.simulations.value_or(kUnlimitedWork) && !budget.exhausted(); ++done) {
    if (select(histories_.front(), promise) == kNo<EdgeId> ||
        masses_.size() * sizeof(Mass) + histories_.size() * sizeof(History) > kMostBytesOfAGuidedTree)
      break;
    steps += simulate(promise, random, budget);
  }
  monitor_.poll();
  counts.simulations += done;
  counts.steps += steps;
  std::vector<ControllerNode> plan;
  const NodeId first = write_plan(HistoryId{}, promise, plan);
  if (plan.empty()) {
    promise.move_to(first);
  } else {
    promise.adopt(std::move(plan));
  }
  return root_values();
}

}  // namespace pomshield
