#include "lib/certify/rules/deadline_rule.hpp"

namespace pomshield::rules {

namespace {

/// The pairs that runs can reach before the deadline, the nearest first.
class PairsInTime {
 public:
  enum class Pair : uint32_t {};
  using Chances = IdVector<Pair, double>;

  PairsInTime(const Task& task, const ValuedController& controller, uint64_t steps, Budget& budget)
      : task_(task), controller_(controller), pairs_(kFirstRunning) {
    for (const ControllerNode& node : controller.nodes) ids_.emplace_back(node.states.size(), kNo<Pair>);
    for (const Lot<ControllerMove>& lot : controller.starts()) {
      for (const StateId state : task.pomdp.initial_states()) enter(lot.start, state);
    }
    for (size_t next = kFirstRunning; next < pairs_.size() && reached_after_.size() < steps;) {
      reached_after_.push_back(pairs_.size());
      while (next < reached_after_.back()) expand(to_id<Pair>(next++));
    }
    budget.spend(kWorkOfALookup * targets_.size());
  }

  /// With no step left.
  Chances at_the_deadline() const {
    Chances chances(pairs_.size());
    chances[kArrived] = 1;
    return chances;
  }

  /// Works out one step more, for the pairs that runs can be in after `made` steps. False if none has gained.
  bool sweep(uint64_t made, const Chances& later, Chances& now, Budget& budget) const {
    if (reached_after_.empty()) return false;
    const size_t count = reached_after_[std::min<uint64_t>(made, reached_after_.size() - 1)];
    const Move* move = moves_.data();
    const Pair* target = targets_.data();
    bool has_gained = false;
    for (const Pair pair : IdRange<Pair>{kFirstRunning, static_cast<uint32_t>(count)}) {
      const size_t moves = node_of(pair).moves.size();
      double sum = 0;
      double least = 1;
      for (const Move* end = move + moves; move != end; ++move) {
        const double chance = move->choice == kNo<ChoiceId> ? 0 : chance_after(*move, target, later);
        sum += chance;
        least = std::min(least, chance);
      }
      const auto terms = static_cast<double>(moves);
      now[pair] =
          moves == 1 ? sum : std::max(least, sum / terms * (1 - (terms + 2) * kEpsilon) - kLeastNormal);
      has_gained = has_gained || now[pair] != later[pair];
    }
    budget.spend(1 + static_cast<uint64_t>(target - targets_.data()) / kStepsInAUnitOfWork);
    return has_gained;
  }

  double at_start(const Chances& chances) {
    const std::vector<Lot<ControllerMove>> lots = controller_.starts();
    const auto of_lot = [&](size_t lot) {
      const auto of_state = [&](StateId state) { return chances[enter(lots[lot].start, state)]; };
      return std::max(task_.pomdp.mean_at_start(of_state).below(), 0.0);
    };
    return std::max(mean_over_lots(lots, of_lot).below(), 0.0);
  }

 private:
  static constexpr Pair kFailed{0};
  static constexpr Pair kArrived{1};
  static constexpr uint32_t kFirstRunning = 2;
  static constexpr uint64_t kWorkOfALookup = 2;
  static constexpr uint64_t kStepsInAUnitOfWork = 4;  // They are read in order.

  struct Move {
    ChoiceId choice;  // kNo if the state does not offer the action.
    double kept;      // What is left of a sum once its relative error is taken off.
  };

  const ControllerNode& node_of(Pair pair) const { return controller_.nodes[raw(pairs_[pair].first)]; }

  Pair enter(const ControllerMove& move, StateId target) {
    if (task_.roles[target] != Role::Ordinary) return task_.is_goal(target) ? kArrived : kFailed;
    const NodeId next = move.next(task_.pomdp.observation(target));
    if (next == kNo<NodeId>) return kFailed;
    const Support& held = controller_.nodes[raw(next)].states;
    const StateId state = task_.original(target);
    const size_t position = position_in(held, state);
    if (position == held.size() || held[position] != state) return kFailed;
    Pair& pair = ids_[next][position];
    if (pair == kNo<Pair>) pair = pairs_.add({next, state});
    return pair;
  }

  void expand(Pair pair) {
    const Pomdp& pomdp = task_.pomdp;
    for (const ControllerMove& move : node_of(pair).moves) {
      const ChoiceId choice = pomdp.find_choice(pairs_[pair].second, move.action);
      moves_.push_back({choice, 0});
      if (choice == kNo<ChoiceId>) continue;
      const std::span<const StateId> targets = pomdp.targets(choice);
      moves_.back().kept =
          1 - pomdp.probability_error(choice) - static_cast<double>(targets.size() + 2) * kEpsilon;
      for (const StateId target : targets) targets_.push_back(enter(move, target));
    }
  }

  /// Moves `target` past those of the move. A mean is no less than its least term, so what is sure stays 1.
  double chance_after(const Move& move, const Pair*& target, const Chances& later) const {
    const Transitions transitions = task_.pomdp.transitions(move.choice);
    double sum = 0;
    double least = 1;
    for (const Transition transition : transitions) {
      const double chance = later[*target++];
      sum += transition.probability * chance;
      least = std::min(least, chance);
    }
    // The last term is for what has underflowed.
    return std::max(least, sum * move.kept - static_cast<double>(transitions.size()) * kLeastNormal);
  }

  const Task& task_;
  const ValuedController& controller_;
  IdVector<Pair, std::pair<NodeId, StateId>> pairs_;
  IdVector<NodeId, std::vector<Pair>> ids_;  // By the state's position in the node.
  std::vector<size_t> reached_after_;        // By steps: how many pairs runs can have met.
  // In order of pair.
  std::vector<Move> moves_;
  GrowingArray<Pair> targets_;
};

}  // namespace

double chance_within(const Task& task, const ValuedController& controller, uint64_t steps, Budget& budget) {
  PairsInTime pairs(task, controller, steps, budget);
  PairsInTime::Chances later = pairs.at_the_deadline();
  PairsInTime::Chances now = later;
  for (uint64_t made = steps; made-- > 0 && !budget.exhausted() && pairs.sweep(made, later, now, budget);)
    std::swap(later, now);
  return pairs.at_start(later);
}

}  // namespace pomshield::rules
