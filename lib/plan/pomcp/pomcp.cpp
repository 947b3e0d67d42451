#include "lib/plan/pomcp/pomcp.hpp"

#include "lib/plan/tuning.hpp"

namespace pomshield {
namespace {

size_t tree_capacity(const SearchSettings& settings) {
  return std::min<uint64_t>(2 * settings.simulations.value_or(kLargestTree) + 16, kLargestTree);
}

}  // namespace

Pomcp::Pomcp(const Simulator& simulator, const SearchSettings& settings, const Monitor& monitor)
    : simulator_(simulator),
      settings_(settings),
      discount_(static_cast<float>(settings.discount)),
      monitor_(monitor),
      tree_(settings.exploration / simulator.scale(), tree_capacity(settings)),
      path_(settings.depth) {
  for (Pending& pending : pending_) pending.path.resize(simulator.rollouts() == nullptr ? 0 : settings.depth);
}

TreeNodeId Pomcp::add_node(StateId state) {
  const Simulator::Row& row = simulator_.row(state);
  return tree_.add_node(row, simulator_.menu(row.menu).size(), simulator_.priors(state),
                        oracle_ == nullptr ? SearchTree::kNeverCheck : kFirstSupportCheck);
}

void Pomcp::advance(ActionId action, ObservationId observation) {
  if (root_ == kNo<TreeNodeId>) return;
  const auto slot = simulator_.slot_of(tree_[root_].menu, action);
  root_ = slot ? tree_.find_child(tree_.edge(tree_[root_], *slot), observation) : kNo<TreeNodeId>;
}

void Pomcp::set_root(const Root& root) {
  constexpr uint32_t kMostInheritedVisits = 1 << 30;  // With those of a step, they must fit 32 bits.
  oracle_ = root.oracle;
  if (root_ == kNo<TreeNodeId> || tree_[root_].visits > kMostInheritedVisits) {
    tree_.clear();
    root_ = add_node(root.states[0]);
  } else if (2 * tree_.size() > tree_capacity(settings_)) {
    root_ = tree_.keep_subtree(root_, std::min(kMostKeptNodes, tree_capacity(settings_) / 4));
  }
  SearchTree::Node& node = tree_[root_];
  node.support = root.support;
  node.check_at = SearchTree::kNeverCheck;
  const std::span<const ActionId> menu = simulator_.menu(node.menu);
  root_rewards_.assign(menu.size(), 0);
  for (uint32_t slot = 0; slot < menu.size(); ++slot) {
    if (!std::ranges::binary_search(root.actions, menu[slot]) ||
        simulator_.slot_of(node.menu, menu[slot]) != slot) {
      tree_.prune(node, slot);
      continue;
    }
    // A first guess may be made for another belief, so each action gets a try under this one.
    if (tree_.is_pruned(node, slot) || tree_.edge(node, slot).first_child == kNo<TreeNodeId>)
      tree_.reopen(node, slot);
    for (size_t i = 0; i < root.states.size(); ++i) {
      root_rewards_[slot] +=
          static_cast<float>(root.probabilities[i]) * simulator_.reward(root.states[i], menu[slot]);
    }
  }
  root_sampler_.assign(root.probabilities);
}

std::vector<ActionValue> Pomcp::search(const Root& root, Deadline deadline, Random& random,
                                       SearchCounts& counts) {
  constexpr uint64_t kMostSimulations = 1 << 30;  // Visits are counted in 32 bits.
  set_root(root);
  random_ = Random(random.next());
  step_count_ = 0;
  lanes_ = {};
  const auto finish_rollouts = [&] {
    while (!lanes_.is_idle()) advance_rollouts();
  };
  const uint64_t wanted = settings_.simulations.value_or(kMostSimulations);
  uint64_t done = 0;
  for (uint64_t next_finish = 0; done < wanted && tree_[root_].best_slot != SearchTree::kNoSlot;) {
    simulate(root.states[root_sampler_.draw(random_)]);
    // Early results steer the search most, so they are not left waiting.
    if (++done >= next_finish) {
      finish_rollouts();
      next_finish = done + 1 + done / 4;
    }
    if (done % kBetweenClockChecks == 0 && (monitor_.stopping() || deadline.passed())) break;
  }
  finish_rollouts();
  monitor_.poll();
  counts.simulations += done;
  counts.steps += step_count_;

  double base = 0;
  for (size_t i = 0; i < root.states.size(); ++i)
    base += root.probabilities[i] * simulator_.leaf_value(root.states[i]);
  std::vector<ActionValue> values;
  const SearchTree::Node& node = tree_[root_];
  const std::span<const ActionId> menu = simulator_.menu(node.menu);
  for (uint32_t slot = 0; slot < menu.size(); ++slot) {
    if (tree_.is_pruned(node, slot) || tree_.edge(node, slot).count == 0) continue;
    values.push_back({menu[slot], base + simulator_.scale() * tree_.mean(node, slot)});
  }
  return values;
}

inline void Pomcp::back_up(size_t depth, float value) {
  step_count_ += depth;
  path_[0].reward = root_rewards_[path_[0].slot];
  for (const Visit* visit = path_.data() + depth; visit-- != path_.data();) {
    value = visit->reward + discount_ * value;
    tree_.back_up(*visit->node, visit->slot, value);
  }
}

void Pomcp::simulate(StateId state) {
  const Simulator::Column* columns = simulator_.columns();
  SearchTree::Node* node = &tree_[root_];
  for (size_t depth = 0;;) {
    if (node->visits >= node->check_at) [[unlikely]]
      check_support(*node, path_[depth - 1]);
    const uint32_t slot = node->best_slot;
    if (slot == SearchTree::kNoSlot) [[unlikely]]
      return back_out(depth);
    const Simulator::Row& row = simulator_.row(state);
    std::optional<uint32_t> own_slot = slot;
    if (row.menu != node->menu) [[unlikely]]
      own_slot = simulator_.slot_of(row.menu, simulator_.menu(node->menu)[slot]);

    const uint64_t product = uint64_t{random_.next32()} * row.width;
    const Simulator::Column& column =
        columns[row.first_column + own_slot.value_or(0) * row.width + (product >> 32)];
    // Both are loaded and one is masked out: no branch to mispredict, and no load that waits for the test.
    const uint32_t takes_second = -static_cast<uint32_t>(static_cast<uint32_t>(product) < column.threshold);
    const auto next =
        to_id<StateId>(raw(column.next[0]) ^ ((raw(column.next[0]) ^ raw(column.next[1])) & takes_second));
    if (!own_slot || next == Simulator::kBlocked) [[unlikely]] {
      tree_.prune(*node, slot);
      continue;
    }
    path_[depth++] = {node, slot, column.reward};
    if (next == Simulator::kGoal || depth == settings_.depth) return back_up(depth, 0);

    state = next;
    const TreeNodeId child = tree_.find_child(tree_.edge(*node, slot), simulator_.row(state).observation);
    if (child != kNo<TreeNodeId>) {
      node = &tree_[child];
      continue;
    }
    if (tree_.has_room()) {
      const TreeNodeId added = add_node(state);
      tree_[added].sibling = std::exchange(tree_.edge(*node, slot).first_child, added);
    }
    return simulator_.rollouts() == nullptr ? back_up(depth, 0) : begin_rollout(state, depth);
  }
}

void Pomcp::back_out(size_t depth) {
  constexpr float kDeadEnd = -1;  // The worst single step, in the simulator's scale.
  if (depth > 1) {
    step_count_ += depth;
    tree_.prune(*path_[depth - 1].node, path_[depth - 1].slot);
  } else if (depth == 1) {
    back_up(depth, kDeadEnd);
  }
}

void Pomcp::begin_rollout(StateId state, size_t depth) {
  const float guess = depth > 1 && tree_.edge(*path_[depth - 2].node, path_[depth - 2].slot).count > 0
                          ? tree_.mean(*path_[depth - 2].node, path_[depth - 2].slot)
                          : 0;
  back_up(depth, guess);
  Pending& pending = pending_[lanes_.start(simulator_.rollouts()->start(state),
                                           static_cast<uint32_t>(settings_.depth - depth))];
  pending.path.swap(path_);
  pending.depth = depth;
  pending.guess = guess;
  while (lanes_.is_full()) advance_rollouts();
}

void Pomcp::advance_rollouts() {
  auto finished = lanes_.advance(*simulator_.rollouts(), discount_, random_, step_count_);
  for (; finished != 0; finished &= finished - 1) {
    const auto lane = static_cast<size_t>(std::countr_zero(finished));
    const Pending& pending = pending_[lane];
    float change = lanes_.result(lane) - pending.guess;
    for (size_t i = pending.depth; i-- > 0;)
      tree_.correct(*pending.path[i].node, pending.path[i].slot, change *= discount_);
  }
}

void Pomcp::check_support(SearchTree::Node& node, const Visit& parent) {
  node.check_at = 2 * node.visits;
  if (parent.node->support == kNo<SupportId>) return;
  VerdictGraph& graph = oracle_->graph();
  Budget budget(kUnlimitedWork, {}, monitor_);
  const MoveId taken =
      graph.find_move(parent.node->support, simulator_.menu(parent.node->menu)[parent.slot], budget);
  if (taken == kNo<MoveId>) return;
  const SupportId support = graph.successor(taken, node.observation);
  if (!graph.is_expanded(support) && node.visits < kVisitsPerState * graph.states(support).size()) return;
  node.support = support;
  node.check_at = SearchTree::kNeverCheck;
  const std::span<const ActionId> menu = simulator_.menu(node.menu);
  for (uint32_t slot = 0; slot < menu.size(); ++slot) {
    const MoveId move = graph.find_move(support, menu[slot], budget);
    const Verdict verdict = move == kNo<MoveId> ? Verdict::Losing : graph.verdict(move, budget);
    // What a search may yet prove winning stays in. Without search, the region is all there is.
    if (verdict == Verdict::Losing || (verdict == Verdict::Unknown && !oracle_->may_search()))
      tree_.prune(node, slot);
  }
}

}  // namespace pomshield
