#include "lib/certify/rules/chain_rules.hpp"

#include <fmt/format.h>

#include "lib/certify/rules/value_rule.hpp"

namespace pomshield::rules {

namespace {

enum class CheckedPair : uint32_t {};
using PairSet = IdVector<CheckedPair, bool>;

/// Which steps between pairs the checker keeps.
enum class Keeping : uint8_t {
  AllSteps,
  StepsInDoubt,  // Those of a pair that is not yet known to have a path to an end.
};

class Checker {
 public:
  /// `payoff` is null for a region.
  Checker(const Task& task, const Payoff* payoff, const NodeLookup& nodes,
          Margin margin = Margin::PastRounding, Keeping keeping = Keeping::StepsInDoubt)
      : task_(task),
        margin_(margin),
        keeping_(payoff != nullptr && payoff->is_about_the_long_run() ? Keeping::AllSteps : keeping),
        pomdp_(task.pomdp),
        payoff_(payoff),
        nodes_(nodes.nodes),
        trusted_count_(nodes.earlier_count),
        node_of_(nodes) {}

  Flaw run() {
    if (Flaw flaw = check_steps()) return flaw;
    if (payoff_ != nullptr && payoff_->is_about_the_long_run()) return check_closed_loops();
    return must_end() ? check_progress(ends_, "never reaches the goal") : std::nullopt;
  }

  Flaw check_steps() {
    for (size_t i = 0; i < nodes_.size(); ++i) {
      if (const Flaw flaw = check_shape(nodes_[i])) return at_node(i, *flaw);
      first_pair_.push_back(first_pair_.back() + nodes_[i].states.size());
    }
    if (first_pair_.back() >= raw(kNo<CheckedPair>)) return "the certificate is too large to check";
    ends_.assign(first_pair_.back(), false);
    for (size_t done = 0; done < nodes_.size(); ++done) {
      // Any order is right. This one mostly meets a pair after those that it leads to, which leaves few in
      // doubt.
      const size_t i = payoff_ == nullptr ? done : nodes_.size() - 1 - done;
      for (size_t position = 0; position < nodes_[i].states.size(); ++position) {
        pair_ = to_id<CheckedPair>(first_pair_[i] + position);
        const size_t steps_before = steps_.size();
        if (const Flaw flaw = check_pair(nodes_[i], position)) return at_node(i, *flaw);
        if (!needs_steps()) steps_.resize_for_overwrite(steps_before);
      }
    }
    return std::nullopt;
  }

  /// After `check_steps`: whether the start can lead to pairs that never end, and that always come back to a
  /// surplus. The other pairs lose nothing, so the expected total grows without bound.
  bool pays_for_ever(const ControllerMove& start) const {
    PairSet gains;
    for (const ControllerNode& node : nodes_) {
      for (size_t position = 0; position < node.states.size(); ++position)
        gains.push_back(surplus(node, position) > 0);
    }
    PairSet stops = leading_to(std::move(gains));
    for (const CheckedPair pair : stops.ids()) stops[pair] = ends_[pair] || !stops[pair];
    PairSet pays = leading_to(std::move(stops));
    pays.flip();
    pays = leading_to(std::move(pays));
    return std::ranges::any_of(pomdp_.initial_states(), [&](StateId state) {
      const NodeId node = start.next(pomdp_.observation(state));
      return !task_.is_goal(state) &&
             pays[to_id<CheckedPair>(first_pair_[raw(node)] +
                                     position_in(nodes_[raw(node)].states, task_.original(state)))];
    });
  }

 private:
  struct Step {
    CheckedPair from;
    CheckedPair to;
  };

  bool must_end() const { return payoff_ == nullptr ? task_.aim == Aim::Reach : payoff_->must_end(); }
  bool may_give_up() const { return payoff_ != nullptr && payoff_->may_give_up(); }

  bool needs_steps() const { return keeping_ == Keeping::AllSteps || (must_end() && !ends_[pair_]); }

  double surplus(const ControllerNode& node, size_t position) const {
    const Approximation found = surplus_at(task_, *payoff_, node, position, node_of_);
    return margin_ == Margin::WithinRounding ? found.value + found.error : found.value - found.error;
  }

  std::string at_node(size_t index, const std::string& flaw) const {
    return fmt::format("node {} {}", trusted_count_ + index, flaw);
  }

  Flaw check_shape(const ControllerNode& node) const {
    if (node.states.empty() || node.moves.empty()) return "has no state or no action";
    if (std::ranges::adjacent_find(node.states, std::greater_equal()) != node.states.end()) {
      return "does not list its states in order";
    }
    for (const StateId state : node.states) {
      if (raw(state) >= pomdp_.state_count())
        return fmt::format("holds state {}, which does not exist", raw(state));
      if (task_.is_avoid(state)) return fmt::format("holds the avoid state {}", raw(state));
      if (task_.is_goal(state)) return fmt::format("holds the reach state {}", raw(state));
      if (payoff_ == nullptr && pomdp_.observation(state) != node.observation)
        return fmt::format("holds state {}, which has another observation", raw(state));
    }
    if (Flaw flaw = check_moves(node)) return flaw;
    if (payoff_ == nullptr) return std::nullopt;
    const auto is_value = [&](double value) {
      return payoff_->is_chance() ? value >= 0 && value <= 1 : std::isfinite(value);
    };
    if (node.values.size() != node.states.size() || !std::ranges::all_of(node.values, is_value))
      return "lacks a value for a state, or has one that is out of range";
    return std::nullopt;
  }

  Flaw check_moves(const ControllerNode& node) const {
    for (const ControllerMove& move : node.moves) {
      if (std::ranges::adjacent_find(move.edges, std::greater_equal(), &ControllerEdge::observation) !=
          move.edges.end()) {
        return "does not list its successors in order";
      }
      for (const ControllerEdge& edge : move.edges) {
        if (raw(edge.next) >= trusted_count_ + nodes_.size()) return "leads to a node that does not exist";
        if (raw(edge.observation) >= pomdp_.observation_count())
          return "names an observation that does not exist";
      }
    }
    return std::nullopt;
  }

  /// Checks the current pair, and records where it leads.
  Flaw check_pair(const ControllerNode& node, size_t position) {
    const StateId state = node.states[position];
    const bool is_earned = payoff_ != nullptr && surplus(node, position) >= 0;

    for (const ControllerMove& move : node.moves) {
      const ChoiceId choice = pomdp_.find_choice(state, move.action);
      if (choice == kNo<ChoiceId>) {
        if (!may_give_up()) return fmt::format("plays an action that state {} does not offer", raw(state));
        end_here();
        continue;
      }
      for (const StateId target : pomdp_.targets(choice)) {
        // A step that must not leave the pairs earns minus infinity if it does, so only progress is left to
        // check.
        if (is_earned && !needs_steps()) return std::nullopt;
        if (follow(move, target)) continue;
        const NodeId next = move.next(pomdp_.observation(target));
        if (next == kNo<NodeId>)
          return fmt::format("has no successor for the step from state {} to {}", raw(state), raw(target));
        return fmt::format("steps from state {} to {}, which node {} does not hold", raw(state), raw(target),
                           raw(next));
      }
    }
    if (payoff_ == nullptr) return std::nullopt;
    if (node.values[position] <= payoff_->least()) end_here();
    if (is_earned) return std::nullopt;
    return fmt::format("claims {} in state {}, which is more than its step earns", node.values[position],
                       raw(state));
  }

  void end_here() { ends_[pair_] = true; }

  /// False if the step leaves the controller, and must not.
  bool follow(const ControllerMove& move, StateId target) {
    const NodeId next = task_.is_goal(target) ? kNo<NodeId> : move.next(pomdp_.observation(target));
    const SupportView states = next == kNo<NodeId> ? SupportView() : node_of_(next).states;
    const StateId held = payoff_ == nullptr ? target : task_.original(target);
    const size_t position = position_in(states, held);
    const bool is_held = position < states.size() && states[position] == held && !task_.is_avoid(target);
    if (is_held && raw(next) >= trusted_count_) {
      const auto reached = to_id<CheckedPair>(first_pair_[raw(next) - trusted_count_] + position);
      steps_.push_back({pair_, reached});
      if (keeping_ == Keeping::StepsInDoubt && ends_[reached]) end_here();
    } else {
      end_here();
    }
    return is_held || task_.is_goal(target) || may_give_up();
  }

  /// The pairs that have a path into the set.
  PairSet leading_to(PairSet set) const {
    if (steps_.size() >= raw(kNo<CheckedPair>)) throw std::bad_alloc();
    const auto sources = Rows<CheckedPair, CheckedPair>::grouped(set.size(), [&](const auto& emit) {
      for (const Step step : steps_) emit(step.to, step.from);
    });
    std::vector<CheckedPair> pending;
    for (const CheckedPair pair : set.ids()) {
      if (set[pair]) pending.push_back(pair);
    }
    while (!pending.empty()) {
      const CheckedPair pair = pending.back();
      pending.pop_back();
      for (const CheckedPair source : sources[pair]) {
        if (!set[source]) pending.push_back(source);
        set[source] = true;
      }
    }
    return set;
  }

  /// Whether the pair may lie in a loop that is never left.
  bool may_come_for_ever(const ControllerNode& node, size_t position) const {
    const StateId state = node.states[position];
    if (payoff_->is_chance()) return node.values[position] <= 0 || task_.may_persist_in(state);
    return node.values[position] <= 0 && std::ranges::all_of(node.moves, [&](const ControllerMove& move) {
             const ChoiceId choice = pomdp_.find_choice(state, move.action);
             return choice == kNo<ChoiceId> || payoff_->reward(choice) >= 0;
           });
  }

  Flaw check_closed_loops() const {
    PairSet must_pass;
    for (const ControllerNode& node : nodes_) {
      for (size_t position = 0; position < node.states.size(); ++position)
        must_pass.push_back(!may_come_for_ever(node, position));
    }
    PairSet settled = leading_to(std::move(must_pass));
    for (const CheckedPair pair : settled.ids()) settled[pair] = ends_[pair] || !settled[pair];
    return check_progress(std::move(settled), payoff_->is_chance()
                                                  ? "claims a chance, but never settles"
                                                  : "never stops losing, or putting off what it claims,");
  }

  Flaw check_progress(PairSet ends, std::string_view failing) const {
    const PairSet arrives = leading_to(std::move(ends));
    const auto stuck = static_cast<size_t>(std::ranges::find(arrives, false) - arrives.begin());
    if (stuck == arrives.size()) return std::nullopt;
    const size_t index = std::ranges::upper_bound(first_pair_, stuck) - first_pair_.begin() - 1;
    return at_node(index, fmt::format("{} from state {}", failing,
                                      raw(nodes_[index].states[stuck - first_pair_[index]])));
  }

  const Task& task_;
  Margin margin_;
  Keeping keeping_;
  const Pomdp& pomdp_;
  const Payoff* payoff_;
  std::span<const ControllerNode> nodes_;
  size_t trusted_count_;
  NodeLookup node_of_;
  std::vector<size_t> first_pair_{0};
  CheckedPair pair_{};
  GrowingArray<Step> steps_;
  // A step from there may reach a goal or a trusted node, or give up; or, unless all steps are kept, such a
  // pair.
  PairSet ends_;
};

}  // namespace

Flaw check_moves_differ_by_action(const NodeLookup& node_of) {
  std::vector<const ControllerMove*> moves;
  for (size_t i = 0; i < node_of.nodes.size(); ++i) {
    moves.clear();
    for (const ControllerMove& move : node_of.nodes[i].moves) moves.push_back(&move);
    std::ranges::sort(moves, {}, &ControllerMove::action);
    const auto clash = [](const ControllerMove* one, const ControllerMove* other) {
      return one->action == other->action && one->edges != other->edges;
    };
    if (std::ranges::adjacent_find(moves, clash) != moves.end())
      return fmt::format("node {} lists an action twice", node_of.earlier_count + i);
  }
  return std::nullopt;
}

Flaw check_for_an_agent(const Task& task, const Payoff* payoff, const NodeLookup& nodes) {
  if (Flaw flaw = check_moves_differ_by_action(nodes)) return flaw;
  return Checker(task, payoff, nodes).run();
}

Flaw check_nodes(const Task& task, const Payoff& payoff, std::span<const ControllerNode> nodes,
                 Margin margin) {
  return Checker(task, &payoff, {nodes}, margin).run();
}

Flaw check_paying_nodes(const Task& task, const Payoff& payoff, const ValuedController& controller,
                        Margin margin) {
  Checker checker(task, &payoff, {controller.nodes}, margin, Keeping::AllSteps);
  if (Flaw flaw = checker.check_steps()) return flaw;
  if (Flaw flaw = check_start(task, payoff, controller)) return flaw;
  return controller.lots.empty() && checker.pays_for_ever(controller.start) ? Flaw()
                                                                            : "it does not pay for ever";
}

Flaw check_start(const Task& task, const Payoff& payoff, const ValuedController& controller) {
  const auto is_unknown = [&](ControllerEdge edge) {
    return raw(edge.next) >= controller.nodes.size() ||
           raw(edge.observation) >= task.pomdp.observation_count();
  };
  if (!controller.lots.empty() && !controller.start.edges.empty()) return "it has both a start and lots";
  for (const auto& [probability, start] : controller.starts()) {
    if (!(probability >= kLeastNormal && probability <= 1)) return "it has a lot without a probability";
    if (std::ranges::adjacent_find(start.edges, std::greater_equal(), &ControllerEdge::observation) !=
            start.edges.end() ||
        std::ranges::any_of(start.edges, is_unknown))
      return "its starts are out of order, or name a node or an observation that does not exist";
  }
  if (start_value(task, payoff, controller) == -HUGE_VAL) return "it has no plan for an initial state";
  return std::nullopt;
}

}  // namespace pomshield::rules
