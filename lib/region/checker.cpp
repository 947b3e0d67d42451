// The one piece of code that the safety guarantee rests on. It shares nothing with the engines.
//
// The controller and the POMDP together form a finite Markov chain over (node, state) pairs. If no pair
// holds an avoid state, every step from a pair ends in a pair or a goal, and every pair has a path to a
// goal, then the chain reaches a goal with probability 1 and never an avoid state.
#include "lib/region/checker.hpp"

#include <functional>

namespace pomshield {
namespace {

using Flaw = std::optional<std::string>;
enum class CheckedPair : uint32_t {};

class Checker {
 public:
  Checker(const Task& task, std::span<const ControllerNode> nodes, const Region& trusted)
      : task_(task), pomdp_(task.pomdp), nodes_(nodes), trusted_(trusted) {}

  Flaw run() {
    for (size_t i = 0; i < nodes_.size(); ++i) {
      if (const Flaw flaw = check_shape(nodes_[i])) return at_node(i, *flaw);
      first_pair_.push_back(first_pair_.back() + nodes_[i].states.size());
    }
    if (first_pair_.back() >= raw(kNo<CheckedPair>)) return "the certificate is too large to check";
    arrives_.assign(first_pair_.back(), false);
    for (size_t i = 0; i < nodes_.size(); ++i) {
      for (const StateId state : nodes_[i].states) {
        for (const ControllerMove& move : nodes_[i].moves) {
          if (const Flaw flaw = check_step(state, move)) return at_node(i, *flaw);
        }
        steps_.close_row();
      }
    }
    return check_progress();
  }

 private:
  std::string at_node(size_t index, const std::string& flaw) const {
    return fmt::format("node {} {}", trusted_.node_count() + index, flaw);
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
      if (pomdp_.observation(state) != node.observation) {
        return fmt::format("holds state {}, which has another observation", raw(state));
      }
    }
    // An agent tells moves apart by their action alone, so it would never take the second of two.
    std::vector<ActionId> actions;
    for (const ControllerMove& move : node.moves) actions.push_back(move.action);
    sort_without_repeats(actions);
    if (actions.size() < node.moves.size()) return "lists an action twice";
    for (const ControllerMove& move : node.moves) {
      if (std::ranges::adjacent_find(move.edges, std::greater_equal(), &ControllerEdge::observation) !=
          move.edges.end()) {
        return "does not list its successors in order";
      }
      for (const ControllerEdge& edge : move.edges) {
        if (raw(edge.next) >= trusted_.node_count() + nodes_.size())
          return "leads to a node that does not exist";
      }
    }
    return std::nullopt;
  }

  /// Checks one move from the pair whose row of `steps_` is open, and records where it leads.
  Flaw check_step(StateId state, const ControllerMove& move) {
    const auto pair = to_id<CheckedPair>(steps_.size());
    const ChoiceId choice = pomdp_.find_choice(state, move.action);
    if (choice == kNo<ChoiceId>)
      return fmt::format("plays an action that state {} does not offer", raw(state));
    for (const StateId target : pomdp_.targets(choice)) {
      if (task_.is_goal(target)) {
        arrives_[pair] = true;
        continue;
      }
      const NodeId next = move.next(pomdp_.observation(target));
      if (next == kNo<NodeId>)
        return fmt::format("has no successor for the step from state {} to {}", raw(state), raw(target));
      const bool is_trusted = raw(next) < trusted_.node_count();
      const size_t index = raw(next) - trusted_.node_count();
      const Support& states = is_trusted ? trusted_[next].states : nodes_[index].states;
      const auto found = std::ranges::lower_bound(states, target);
      if (found == states.end() || *found != target) {
        return fmt::format("steps from state {} to {}, which node {} does not hold", raw(state), raw(target),
                           raw(next));
      }
      if (is_trusted) {
        arrives_[pair] = true;
      } else {
        steps_.append(to_id<CheckedPair>(first_pair_[index] + (found - states.begin())));
      }
    }
    return std::nullopt;
  }

  Flaw check_progress() {
    const auto sources = Rows<CheckedPair, CheckedPair>::grouped(steps_.size(), [&](const auto& emit) {
      for (const CheckedPair from : steps_.ids()) {
        for (const CheckedPair to : steps_[from]) emit(to, from);
      }
    });
    std::vector<CheckedPair> pending;
    for (const CheckedPair pair : arrives_.ids()) {
      if (arrives_[pair]) pending.push_back(pair);
    }
    while (!pending.empty()) {
      const CheckedPair pair = pending.back();
      pending.pop_back();
      for (const CheckedPair source : sources[pair]) {
        if (!arrives_[source]) pending.push_back(source);
        arrives_[source] = true;
      }
    }
    const auto stuck = static_cast<size_t>(std::ranges::find(arrives_, false) - arrives_.begin());
    if (stuck == arrives_.size()) return std::nullopt;
    const size_t index = std::ranges::upper_bound(first_pair_, stuck) - first_pair_.begin() - 1;
    return at_node(index, fmt::format("never reaches the goal from state {}",
                                      raw(nodes_[index].states[stuck - first_pair_[index]])));
  }

  const Task& task_;
  const Pomdp& pomdp_;
  std::span<const ControllerNode> nodes_;
  const Region& trusted_;
  std::vector<size_t> first_pair_{0};
  Rows<CheckedPair, CheckedPair> steps_;
  IdVector<CheckedPair, bool> arrives_;
};

}  // namespace

std::optional<std::string> find_flaw(const Task& task, std::span<const ControllerNode> nodes,
                                     const Region& trusted) {
  return Checker(task, nodes, trusted).run();
}

void require_sound(const Task& task, std::span<const ControllerNode> nodes, const Region& trusted) {
  if (const Flaw flaw = find_flaw(task, nodes, trusted)) {
    fail(ErrorKind::System, "internal error: a new region failed its certificate check and is not used: {}",
         *flaw);
  }
}

}  // namespace pomshield
