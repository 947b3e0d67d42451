#pragma once

#include <memory>

#include "lib/plan/agent/strategy.hpp"

namespace pomshield {

/// An action that the kernel has permitted.
struct Decision {
  ActionId action() const { return permit.action(); }

  Permit permit;
  Decider decider;
  std::vector<ActionValue> values;  // Only a search has them.
};

/// One agent in one run: its belief, its shield and its strategy. It never sees the true state.
class Agent {
 public:
  explicit Agent(const Planner& planner);

  /// Begins a run. Nothing is carried over from the last, so a run depends only on these arguments.
  void begin(Support start, Random random);
  /// The same, but keeps what the shield has proven.
  void restart(Support start);
  /// Goes on from a belief that no step has led to. Under a risk, so much of it is left.
  void resume(Belief belief, std::optional<double> risk);

  const Belief& belief() const { return state_.belief; }
  /// Of the exact support. Unknown without a shield.
  Verdict verdict() { return strategy_->permission().verdict; }
  /// Proven for the exact support, or within the risk that is left. Without a shield, the actions that all of
  /// its states offer.
  const std::vector<ActionId>& allowed() { return strategy_->permission().actions; }

  /// One of the allowed actions; nothing if there is none.
  std::optional<Decision> decide();
  /// For an allowed action that somebody else has chosen. Throws if the kernel disagrees.
  Permit permit(ActionId action);

  void observe(ActionId action, ObservationId observation) {
    observe(action, observation, observation, state_.belief.after(planner_.running(), action, observation));
  }
  /// For a caller that has worked out the belief after the step. `observation` is kNo if its states look
  /// different, as they may after a missed reading. A policy can go by `for_policy` even so, since its nodes
  /// serve all twins.
  void observe(ActionId action, ObservationId observation, ObservationId for_policy, Belief after);

  /// The expected return that is certified after each action that has one.
  std::vector<ActionValue> returns();
  /// Whether its policies do for this belief what new ones could.
  bool is_prepared();
  /// For an action that some state offers, but that is not allowed. `risk` is its entry in `risks`.
  std::string explain_blocked(ActionId action, std::optional<double> risk);

  void forget_tree() { strategy_->forget_tree(); }
  /// Its search tree is left out. Otherwise, another agent goes on from that as this one does, if their
  /// planners have the same policies. Else it goes on from the belief.
  void save(BinaryWriter& out);
  /// Returns whether they had.
  bool restore(BinaryReader& in);

  /// The chance of failure that is still accepted, given that the run goes on.
  double risk_left() const { return strategy_->risk_left(); }
  /// The least that is certified after each action. Empty unless a risk is accepted.
  std::vector<ActionValue> risks() { return strategy_->risks(); }

  Random& random() { return state_.random; }
  const SearchCounts& search_counts() const { return state_.counts; }
  uint64_t undecided_count() const { return state_.oracle ? state_.oracle->undecided_count() : 0; }

 private:
  const Planner& planner_;
  AgentState state_;
  std::unique_ptr<Strategy> strategy_;
};

}  // namespace pomshield
