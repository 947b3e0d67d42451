#include "lib/policy/lower/valuation.hpp"

#include "lib/model/mission/recurrence.hpp"
#include "lib/policy/lower/step_surplus.hpp"
#include "lib/policy/markov/chain.hpp"

namespace pomshield {

namespace {

/// Lowers one value by as little as it takes to meet the kernel's rule. False if that is more than rounding
/// explains.
bool settle_value(const Task& task, const Payoff& payoff, ControllerNode& node, size_t position,
                  const NodeLookup& node_of) {
  constexpr int kMostDoublings = 40;  // From the last bit to a ten-thousandth.
  double& value = node.values[position];
  const auto surplus = [&] {
    const Approximation found = step_surplus(task, payoff, node, position, node_of);
    return found.value - found.error;
  };
  const double lacking = -surplus();
  if (lacking <= 0) return true;
  // The surplus is linear in the value. Lowering it by more than is needed would compound along a chain.
  const double claimed = value;
  const double probe = 1e-3 * std::abs(claimed) + lacking;
  value -= probe;
  const double slope = (surplus() + lacking) / probe;
  if (!(slope > 0)) return false;
  value = std::max(claimed - lacking / slope, payoff.least());
  double step = 0;
  for (int tries = 0; tries < kMostDoublings; ++tries) {
    const double left = surplus();
    if (left >= 0) return true;
    step = std::max({2 * step, -left, value - std::nextafter(value, -HUGE_VAL)});
    value = std::max(value - step, payoff.least());
  }
  return false;
}

class Valuation {
 public:
  Valuation(const Task& task, const Payoff& payoff, std::vector<ControllerNode>& nodes)
      : task_(task), payoff_(payoff), nodes_(nodes) {
    for (const ControllerNode& node : nodes) {
      first_vertex_.push_back(static_cast<uint32_t>(values_.size()));
      values_.insert(values_.end(), node.values.begin(), node.values.end());
      owners_.resize(values_.size(), to_id<NodeId>(first_vertex_.size() - 1));
    }
    is_cut_.resize(values_.size());
    persists_.resize(values_.size());
  }

  void cut_closed_loops(ClosedLoops loops) {
    const Process whole = chain();
    const auto components = strong_components(whole);
    IdVector<Vertex, ComponentId> component_of(whole.size());
    for (const ComponentId id : components.ids()) {
      for (const Vertex vertex : components[id]) component_of[vertex] = id;
      const bool is_closed = std::ranges::all_of(components[id], [&](Vertex vertex) {
        return whole.leak(whole.options(vertex)[0]) == 0 &&
               std::ranges::all_of(whole[vertex], [&](Vertex target) { return component_of[target] == id; });
      });
      const bool persists =
          is_closed && std::ranges::all_of(components[id], [&](Vertex vertex) {
            return task_.may_persist_in(nodes_[raw(owners_[vertex])].states[position_of(vertex)]);
          });
      for (const Vertex vertex : components[id]) {
        is_cut_[vertex] = is_closed && (loops == ClosedLoops::Stop || vertex == components[id][0]);
        persists_[vertex] = persists;
      }
    }
  }

  bool run(Budget& budget) {
    constexpr int kMostTries = 4;  // A step that was exact needs no margin until the others have got theirs.
    for (int tries = 1; !solve(budget); ++tries) {
      if (tries == kMostTries ||
          std::ranges::any_of(values_, [](double value) { return !std::isfinite(value); }))
        return false;
      // Rounding can do more than a loop's own slack covers, so each step pays for what it lacks.
      margins_.resize(values_.size());
      for (const Vertex vertex : values_.ids()) {
        const Approximation found = surplus(vertex);
        if (!is_cut_[vertex])
          margins_[vertex] = std::max(margins_[vertex] + 2 * (found.error - found.value),
                                      std::max(margins_[vertex], 2 * found.error));
      }
    }
    return true;
  }

 private:
  Approximation surplus(Vertex vertex) const {
    return step_surplus(task_, payoff_, nodes_[raw(owners_[vertex])], position_of(vertex), {nodes_});
  }

  bool solve(Budget& budget) {
    constexpr uint64_t kWorkOfAStep = 6;  // Two searches for its pair: here, and when settling.
    const Process whole = chain();
    budget.spend(kWorkOfAStep * (whole.step_count() + whole.size()));
    bool meets_rule = true;
    evaluate_chain(whole, {payoff_.of_never_ending(), payoff_.least()}, values_, budget,
                   [&](std::span<const Vertex> component) { meets_rule = settle(component) && meets_rule; });
    return meets_rule;
  }

  bool settle(std::span<const Vertex> component) {
    for (const Vertex vertex : component) {
      if (payoff_.is_chance()) values_[vertex] = std::clamp(values_[vertex], 0.0, 1.0);
      if (payoff_.kind == Payoff::Kind::Recurring && values_[vertex] < kTraceOfSink) values_[vertex] = 0;
      if (!std::isfinite(values_[vertex])) return false;
      nodes_[raw(owners_[vertex])].values[position_of(vertex)] = values_[vertex];
    }
    if (component.size() > 1) {
      return std::ranges::all_of(component, [&](Vertex vertex) {
        const Approximation found = surplus(vertex);
        return found.value >= found.error;
      });
    }
    const Vertex vertex = component[0];
    ControllerNode& node = nodes_[raw(owners_[vertex])];
    if (!is_cut_[vertex] && !settle_value(task_, payoff_, node, position_of(vertex), {nodes_})) return false;
    values_[vertex] = node.values[position_of(vertex)];
    return true;
  }

  size_t position_of(Vertex vertex) const { return raw(vertex) - first_vertex_[raw(owners_[vertex])]; }

  Vertex vertex_after(const ControllerMove& move, StateId target) const {
    const NodeId next = task_.is_goal(target) ? kNo<NodeId> : move.next(task_.pomdp.observation(target));
    if (next == kNo<NodeId>) return kNo<Vertex>;
    const Support& states = nodes_[raw(next)].states;
    const StateId held = task_.original(target);
    const size_t position = position_in(states, held);
    return position < states.size() && states[position] == held
               ? to_id<Vertex>(first_vertex_[raw(next)] + position)
               : kNo<Vertex>;
  }

  void add_option(const ControllerNode& node, StateId state, double margin, Process& chain) const {
    const Pomdp& pomdp = task_.pomdp;
    const double share = 1 / static_cast<double>(node.moves.size());
    double reward = -margin;
    double leak = 1 - payoff_.discount;
    const auto end_with = [&](double probability, double value) {
      reward += probability * value;
      leak += probability;
    };
    for (const ControllerMove& move : node.moves) {
      const ChoiceId choice = pomdp.find_choice(state, move.action);
      if (choice == kNo<ChoiceId>) {
        end_with(share, payoff_.of_giving_up());
        continue;
      }
      reward += share * payoff_.reward(choice);
      for (const auto [target, plain] : pomdp.transitions(choice)) {
        const double probability = std::max(share * payoff_.discount * plain, kLeastNormal);
        if (const Vertex next = vertex_after(move, target); next != kNo<Vertex>) {
          chain.add_step(next, probability);
        } else {
          end_with(probability, task_.is_goal(target) ? payoff_.at_goal() : payoff_.of_giving_up());
        }
      }
    }
    chain.close_option(reward, leak);
  }

  Process chain() const {
    Process chain;
    for (const Vertex vertex : values_.ids()) {
      const ControllerNode& node = nodes_[raw(owners_[vertex])];
      if (is_cut_[vertex]) {
        chain.close_option(persists_[vertex] ? payoff_.at_goal() : 0, 1);
      } else {
        add_option(node, node.states[position_of(vertex)], margins_.empty() ? 0 : margins_[vertex], chain);
      }
      chain.close_vertex();
    }
    return chain;
  }

  const Task& task_;
  const Payoff& payoff_;
  std::vector<ControllerNode>& nodes_;
  std::vector<uint32_t> first_vertex_;
  IdVector<Vertex, NodeId> owners_;
  VertexValues values_;
  VertexValues margins_;  // Empty on the first try.
  IdVector<Vertex, bool> is_cut_;
  IdVector<Vertex, bool> persists_;  // It is cut, in a loop of lasting states.
};

}  // namespace

bool assign_values(const Task& task, const Payoff& payoff, std::vector<ControllerNode>& nodes,
                   ClosedLoops loops, Budget& budget) {
  Valuation valuation(task, payoff, nodes);
  if (loops != ClosedLoops::NeverEnd) valuation.cut_closed_loops(loops);
  return valuation.run(budget);
}

std::optional<CertifiedPolicy> evaluate_and_certify(const Task& task, const Payoff& payoff, Policy& draft,
                                                    Budget& budget) {
  if (!assign_values(task, payoff, draft.controller.nodes, ClosedLoops::NeverEnd, budget))
    return std::nullopt;
  return CertifiedPolicy::of(task, payoff, draft).certified;
}

void back_up_values(const Task& task, const Payoff& payoff, ControllerNode& node, const NodeLookup& node_of) {
  node.values.assign(node.states.size(), 0);
  for (size_t position = 0; position < node.states.size(); ++position) {
    // With a claim of 0, the surplus is the value.
    node.values[position] = step_surplus(task, payoff, node, position, node_of).value;
    settle_value(task, payoff, node, position, node_of);
  }
}

}  // namespace pomshield
