#include "lib/controller/induced_chain.hpp"

#include "lib/base/math/reachability.hpp"

namespace pomshield {

namespace {

/// Adds up the steps from `first` on that have one target.
void unite_steps(std::vector<InducedChain::Step>& steps, size_t first) {
  std::ranges::stable_sort(std::span(steps).subspan(first), {}, &InducedChain::Step::target);
  size_t kept = first;
  for (size_t i = first; i < steps.size(); ++i) {
    if (kept > first && steps[kept - 1].target == steps[i].target) {
      steps[kept - 1].probability += steps[i].probability;
    } else {
      steps[kept++] = steps[i];
    }
  }
  steps.resize(kept);
}

}  // namespace

InducedChain::InducedChain(const Model& model, const Task& task, const ControllerLookup& controller,
                           const Scope& scope, Budget& budget)
    : model_(model),
      task_(task),
      controller_(controller),
      keeps_twins_(scope.keeps_twins),
      running_(scope.running) {
  begin();
  explore_nearest(scope.most_transitions, budget);
  if (is_whole() || !scope.tolerated_rest || budget.exhausted()) return;
  begin();
  explore_likeliest(scope.most_transitions, *scope.tolerated_rest, budget);
}

void InducedChain::begin() {
  states_.clear();
  rows_.clear();
  starts_.clear();
  steps_.clear();
  ids_.clear();
  edges_.assign(controller_.actions.size(), {});
  transitions_visited_ = 0;
  start_states_.clear();
  start_edges_.assign(controller_.lots.size(), {});
  const double total = total_of(controller_.lots);
  for (size_t lot = 0; lot < controller_.lots.size(); ++lot) {
    for (const StateId state : task_.pomdp.initial_states()) {
      start_states_.push_back(enter(kNo<NodeId>, lot, state, kNo<ChainState>));
      starts_.push_back({start_states_.back(),
                         controller_.lots[lot].probability / total * task_.pomdp.initial_probability(state)});
    }
  }
  unite_steps(starts_, 0);
}

void InducedChain::explore_nearest(uint64_t most_transitions, Budget& budget) {
  for (size_t next = 0; next < size() && transitions_visited_ < most_transitions && !budget.exhausted();
       ++next)
    expand(to_id<ChainState>(next), budget);
}

// Runs are pushed through the chain as a flow, and a state is expanded once enough of it waits there (as in
// approximate PageRank; Andersen, Chung and Lang, 2006). "Enough" falls with each pass.
void InducedChain::explore_likeliest(uint64_t most_transitions, double tolerated_rest, Budget& budget) {
  constexpr int kMostPasses = 250;  // A loop that is hardly ever left would keep the flow going.
  constexpr double kFall = 0.92;    // Slowly enough for the flow to get far before the room is used up.
  constexpr double kFirstEnough = 1e-4;
  IdVector<ChainState, double> waiting(size());
  for (const Step start : starts_) waiting[start.target] = start.probability;
  double enough = kFirstEnough;
  for (int pass = 0; pass < kMostPasses && !budget.exhausted(); ++pass, enough *= kFall) {
    for (size_t next = 0; next < size(); ++next) {
      const auto id = to_id<ChainState>(next);
      if (states_[id].node == kNo<NodeId> || waiting[id] <= enough) continue;
      if (transitions_visited_ >= most_transitions) return;
      expand(id, budget);
      waiting.resize(size());
      const double flow = std::exchange(waiting[id], 0);
      for (const Step step : steps(id)) waiting[step.target] += flow * step.probability;
    }
    double rest = 0;
    for (const ChainState id : ids()) rest += states_[id].node == kNo<NodeId> ? 0 : waiting[id];
    if (rest <= tolerated_rest) return;
    budget.spend(size());
  }
}

void InducedChain::expand(ChainState id, Budget& budget) {
  if (states_[id].status != RunStatus::Unexplored) return;
  states_[id].status = RunStatus::Running;
  const State from = states_[id];
  const std::span<const ActionId> actions = controller_.actions[from.node];
  const double share = 1 / static_cast<double>(actions.size());
  const size_t first = steps_.size();
  edges_[from.node].resize(actions.size());
  for (size_t move = 0; move < actions.size(); ++move) {
    const ChoiceId choice = task_.pomdp.find_choice(from.state, actions[move]);
    if (choice == kNo<ChoiceId>) {
      steps_.push_back(
          {intern({kNo<NodeId>, from.state, RunStatus::NotOffered, id, actions[move], from.entered}), share});
      continue;
    }
    for (const auto [target, probability] : task_.pomdp.transitions(choice))
      steps_.push_back({enter(from.node, move, target, id), std::max(share * probability, kLeastNormal)});
  }
  constexpr uint64_t kWorkOfATransition = 5;  // Two hash tables and a sort.
  transitions_visited_ += steps_.size() - first;
  budget.spend(kWorkOfATransition * (steps_.size() - first));
  unite_steps(steps_, first);
  rows_[id] = {first, static_cast<uint32_t>(steps_.size() - first)};
}

NodeId InducedChain::next_node(NodeId node, size_t move, ObservationId observation) {
  auto& known = node == kNo<NodeId> ? start_edges_[move] : edges_[node][move];
  if (const auto edge = known.find(observation); edge != known.end()) return edge->second;
  return known[observation] = controller_.next(node, move, model_.plain(observation));
}

ChainState InducedChain::enter(NodeId node, size_t move, StateId target, ChainState source) {
  State state{.node = kNo<NodeId>,
              .state = keeps_twins_ ? task_.pomdp.original(target) : task_.original(target),
              .source = source,
              .action = node == kNo<NodeId> ? kNo<ActionId> : controller_.actions[node][move],
              .entered = target};
  if (task_.roles[target] != Role::Ordinary) {
    state.status = task_.is_goal(target) ? RunStatus::Arrived : RunStatus::Unsafe;
  } else if (model_.product.is_late(target)) {
    state.status = RunStatus::Late;
  } else if (running_ != nullptr && running_->is_goal(target)) {
    state.status = RunStatus::Hopeless;
  } else {
    state.node = next_node(node, move, task_.pomdp.observation(target));
    state.status = state.node == kNo<NodeId> ? RunStatus::GaveUp : RunStatus::Unexplored;
  }
  return intern(state);
}

ChainState InducedChain::intern(State state) {
  const uint32_t kind =
      state.node != kNo<NodeId> ? raw(state.node) : UINT32_MAX - static_cast<uint32_t>(state.status);
  const auto [entry, is_new] =
      ids_.try_emplace(uint64_t{kind} << 32 | raw(state.state), to_id<ChainState>(size()));
  if (!is_new) return entry->second;
  if (entry->second == kNo<ChainState>) throw std::bad_alloc();
  rows_.emplace_back();
  return states_.add(state);
}

bool InducedChain::is_whole() const {
  return std::ranges::find(states_, RunStatus::Unexplored, &State::status) == states_.end();
}

IdVector<ChainState, bool> InducedChain::leading_to(IdVector<ChainState, bool> set) const {
  return pomshield::leading_to(std::move(set), [&](ChainState id, const auto& visit) {
    for (const Step step : steps(id)) visit(step.target);
  });
}

IdVector<ChainState, bool> InducedChain::sure_to_recur() const {
  IdVector<ChainState, bool> set;
  for (const State& state : states_) set.push_back(state.status == RunStatus::Arrived);
  set = leading_to(std::move(set));
  set.flip();
  set = leading_to(std::move(set));
  for (const ChainState id : ids()) set[id] = !set[id] && states_[id].state != task_.sink;
  return set;
}

IdVector<ChainState, bool> InducedChain::sure_to_persist() const {
  IdVector<ChainState, bool> set;
  for (const State& state : states_)
    set.push_back(state.status != RunStatus::Running || !task_.may_persist_in(state.state));
  set = leading_to(std::move(set));
  set.flip();
  return set;
}

IdVector<ChainState, double> InducedChain::visits(double horizon, Budget& budget) const {
  constexpr double kRest = 1e-4;  // Of a run. Nobody reads more digits off a picture.
  const double kept = 1 - 1 / horizon;
  IdVector<ChainState, double> counts(size());
  IdVector<ChainState, double> waiting(size());
  for (const Step start : starts_) waiting[start.target] = start.probability;
  for (double moved = 1; moved > kRest && !budget.exhausted(); budget.spend(size() + steps_.size() / 4)) {
    moved = 0;
    for (const ChainState id : ids()) {
      const double flow = std::exchange(waiting[id], 0);
      if (flow < kLeastNormal) continue;
      counts[id] += flow;
      moved += flow;
      for (const Step step : steps(id)) waiting[step.target] += kept * flow * step.probability;
    }
  }
  return counts;
}

IdVector<NodeId, NodeId> InducedChain::running_ids() const {
  IdVector<NodeId, NodeId> ids(edges_.size(), kNo<NodeId>);
  for (const State& state : states_) {
    if (state.status == RunStatus::Running) ids[state.node] = state.node;
  }
  for (size_t count = 0; NodeId & id : ids) id = id == kNo<NodeId> ? id : to_id<NodeId>(count++);
  return ids;
}

std::vector<std::vector<NodeId>> InducedChain::successors(NodeId node) const {
  std::vector<std::vector<NodeId>> all;
  for (const HashMap<ObservationId, NodeId>& edges : edges_[node]) {
    std::vector<NodeId>& own = all.emplace_back();
    for (const auto& [observation, next] : edges) own.push_back(next);
    sort_without_repeats(own);
  }
  return all;
}

std::vector<NodeId> InducedChain::first_nodes(size_t lot) const {
  std::vector<NodeId> nodes;
  for (const auto& [observation, next] : start_edges_[lot]) nodes.push_back(next);
  sort_without_repeats(nodes);
  return nodes;
}

ValuedController InducedChain::running_part() const {
  const auto states = Rows<NodeId, StateId>::grouped(edges_.size(), [&](const auto& emit) {
    for (const State& state : states_) {
      if (state.status == RunStatus::Running) emit(state.node, task_.original(state.state));
    }
  });
  const IdVector<NodeId, NodeId> renumbered = running_ids();
  const auto move_of = [&](ActionId action, const HashMap<ObservationId, NodeId>& edges) {
    ControllerMove move{action, {}};
    for (const auto& [observation, next] : edges) {
      if (next != kNo<NodeId> && renumbered[next] != kNo<NodeId>)
        move.edges.push_back({observation, renumbered[next]});
    }
    std::ranges::sort(move.edges, {}, &ControllerEdge::observation);
    return move;
  };
  ValuedController part;
  for (size_t lot = 0; lot < start_edges_.size(); ++lot)
    part.lots.push_back({controller_.lots[lot].probability, move_of({}, start_edges_[lot])});
  if (part.lots.size() == 1) part.start = std::exchange(part.lots, {})[0].start;
  for (const NodeId id : states.ids()) {
    if (states[id].empty()) continue;
    ControllerNode& node = part.nodes.emplace_back(
        ControllerNode{task_.pomdp.observation(states[id][0]), {states[id].begin(), states[id].end()}});
    sort_without_repeats(node.states);
    node.values.resize(node.states.size());
    for (size_t move = 0; move < controller_.actions[id].size(); ++move)
      node.moves.push_back(move_of(controller_.actions[id][move], edges_[id][move]));
  }
  return part;
}

}  // namespace pomshield
