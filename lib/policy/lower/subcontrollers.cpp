#include "lib/policy/lower/subcontrollers.hpp"

#include "lib/policy/markov/chain.hpp"

namespace pomshield {

namespace {

class SubcontrollerEvaluator {
 public:
  SubcontrollerEvaluator(const Pool& pool, std::span<PoolNode> subcontroller, Budget& budget)
      : pool_(pool),
        belief_mdp_(pool.belief_mdp()),
        subcontroller_(subcontroller),
        budget_(budget),
        first_vertex_(subcontroller.size(), kNo<Vertex>) {}

  bool run() {
    Rows<NodeId, NodeId> graph;
    for (const PoolNode& node : subcontroller_) {
      for (const PoolMove& move : node.moves) {
        for (const NodeId next : move.next) {
          if (is_in_subcontroller(next)) graph.append(to_id<NodeId>(raw(next) - pool_.size()));
        }
      }
      graph.close_row();
    }
    const auto components = strong_components(graph);
    for (const ComponentId id : components.ids()) {
      const std::span<const NodeId> nodes = components[id];
      if (nodes.size() > 1 || std::ranges::find(graph[nodes[0]], nodes[0]) != graph[nodes[0]].end()) {
        evaluate_loop(nodes);
      } else {
        back_up_values(
            belief_mdp_,
            subcontroller_[raw(nodes[0])], [&](NodeId next) -> const auto& { return values_of(next); },
            budget_);
      }
    }
    return is_solved_;
  }

 private:
  bool is_in_subcontroller(NodeId id) const { return id != kNo<NodeId> && raw(id) >= pool_.size(); }

  const std::vector<double>& values_of(NodeId id) const {
    return is_in_subcontroller(id) ? subcontroller_[raw(id) - pool_.size()].values : pool_[id].values;
  }

  void add_vertex(const PoolNode& node, uint32_t position, Process& chain) const {
    const double share = 1 / static_cast<double>(node.moves.size());
    double reward = 0;
    double leak = 0;
    for (const auto& [cell_action, next] : node.moves) {
      reward += share * cell_action->rewards[position];
      leak += share * cell_action->leaks[position];
      for (const CellAction::Step& step : cell_action->steps_from(position)) {
        const NodeId target = next[step.branch];
        const Vertex first =
            is_in_subcontroller(target) ? first_vertex_[raw(target) - pool_.size()] : kNo<Vertex>;
        if (first != kNo<Vertex>) {
          chain.add_step(to_id<Vertex>(raw(first) + step.position), share * step.probability);
          continue;
        }
        reward +=
            share * step.probability *
            (target == kNo<NodeId> ? belief_mdp_.payoff().of_giving_up() : values_of(target)[step.position]);
        leak += share * step.probability;
      }
    }
    chain.close_option(reward, leak);
    chain.close_vertex();
  }

  void evaluate_loop(std::span<const NodeId> nodes) {
    // Worse than any value that can be certified, so that the search moves away from it.
    constexpr double kUnsolvedSteps = 1e18;
    VertexValues values;
    for (const NodeId id : nodes) {
      PoolNode& node = subcontroller_[raw(id)];
      node.values.resize(belief_mdp_.size_of(node.cell));
      first_vertex_[raw(id)] = to_id<Vertex>(values.size());
      values.insert(values.end(), node.values.begin(), node.values.end());
    }
    Process chain;
    for (const NodeId id : nodes) {
      for (uint32_t position = 0; position < subcontroller_[raw(id)].values.size(); ++position)
        add_vertex(subcontroller_[raw(id)], position, chain);
    }
    const Payoff& payoff = belief_mdp_.payoff();
    const ChainRules rules{payoff.of_never_ending(),
                           payoff.is_chance() ? 0 : -kUnsolvedSteps * belief_mdp_.mdp().scale(), false};
    is_solved_ = evaluate_chain(chain, rules, values, budget_) && is_solved_;
    for (const NodeId id : nodes) {
      const double* solved = &values[std::exchange(first_vertex_[raw(id)], kNo<Vertex>)];
      for (double& value : subcontroller_[raw(id)].values) value = std::max(*solved++, payoff.of_giving_up());
    }
  }

  const Pool& pool_;
  const BeliefMdp& belief_mdp_;
  std::span<PoolNode> subcontroller_;
  Budget& budget_;
  std::vector<Vertex> first_vertex_;  // For the nodes of the loop at hand.
  bool is_solved_ = true;
};

/// The best action for an agent that knows only its cell now, and will know its state after this step.
const CellAction* best_on_average(const BeliefMdp& belief_mdp, CellId cell) {
  constexpr double kHaste = 1e-6;  // Only breaks ties.
  const auto showing = [&](const CellAction& cell_action) {
    std::pair<size_t, double> sum{0, 0};
    for (size_t position = 0; position < cell_action.bounds.size(); ++position) {
      if (cell_action.bounds[position] == -HUGE_VAL) continue;
      const double bound = cell_action.bounds[position] == HUGE_VAL ? 0 : cell_action.bounds[position];
      sum = {sum.first + 1,
             sum.second + bound - kHaste * belief_mdp.mdp().scale() * cell_action.distances[position]};
    }
    return sum;
  };
  return &*std::ranges::max_element(belief_mdp.cell_actions(cell), {}, showing);
}

/// One node for each cell that can be reached. Empty past `most_pairs`.
template <class CellActionsOf>
std::vector<PoolNode> subcontroller_by_cell(const Pool& pool, uint64_t most_pairs,
                                            const CellActionsOf& cell_actions_of) {
  std::vector<PoolNode> subcontroller;
  HashMap<CellId, NodeId> node_of;
  uint64_t pairs = 0;
  const auto node_for = [&](CellId cell) {
    const auto [entry, is_new] = node_of.try_emplace(cell, to_id<NodeId>(pool.size() + subcontroller.size()));
    if (is_new) subcontroller.push_back({cell});
    return entry->second;
  };
  for (const BeliefMdp::Start& start : pool.belief_mdp().starts()) node_for(start.belief.cell);
  for (size_t i = 0; i < subcontroller.size(); ++i) {  // NOLINT(modernize-loop-convert)
    for (const CellAction* cell_action : cell_actions_of(subcontroller[i].cell)) {
      if ((pairs += cell_action->rewards.size()) > most_pairs) return {};
      PoolMove move{cell_action, {}};
      for (const CellId next : cell_action->branches) move.next.push_back(node_for(next));
      subcontroller[i].moves.push_back(std::move(move));
    }
  }
  return subcontroller;
}

}  // namespace

bool evaluate_subcontroller(const Pool& pool, std::span<PoolNode> subcontroller, Budget& budget) {
  return SubcontrollerEvaluator(pool, subcontroller, budget).run();
}

void add_subcontroller(Pool& pool, std::vector<PoolNode> subcontroller, Budget& budget) {
  for (PoolNode& node : subcontroller) pool.add(std::move(node), budget);
}

void add_simple_controllers(Pool& pool, uint64_t most_pairs, Budget& budget) {
  const BeliefMdp& belief_mdp = pool.belief_mdp();
  std::vector<ActionId> actions;
  const auto add = [&](const auto& cell_actions_of) {
    std::vector<PoolNode> subcontroller = budget.exhausted()
                                              ? std::vector<PoolNode>()
                                              : subcontroller_by_cell(pool, most_pairs, cell_actions_of);
    // A total that is not solved would pass for a plan, and could never be certified.
    if (evaluate_subcontroller(pool, subcontroller, budget) || belief_mdp.payoff().is_chance())
      add_subcontroller(pool, std::move(subcontroller), budget);
  };
  add([&](CellId cell) {
    for (const CellAction& cell_action : belief_mdp.cell_actions(cell)) actions.push_back(cell_action.action);
    return std::array{best_on_average(belief_mdp, cell)};
  });
  add([&](CellId cell) {
    std::vector<const CellAction*> cell_actions;
    for (const CellAction& cell_action : belief_mdp.cell_actions(cell)) cell_actions.push_back(&cell_action);
    return cell_actions;
  });
  sort_without_repeats(actions);
  for (const ActionId action : actions) {
    add([&](CellId cell) {
      const CellAction* cell_action = belief_mdp.find_cell_action(cell, action);
      return std::array{cell_action == nullptr ? best_on_average(belief_mdp, cell) : cell_action};
    });
  }
}

}  // namespace pomshield
