#pragma once

#include <optional>
#include <vector>

#include "lib/plan/guided_search.hpp"
#include "lib/plan/planner.hpp"
#include "lib/plan/progress.hpp"
#include "lib/plan/risk/risk_budget.hpp"

namespace pomshield {

enum class Decider : uint8_t { OnlyAction, Search, Controller };

struct Decision {
  ActionId action;
  Decider decider;
  std::vector<ActionValue> values;  // Only a search has them.
};

/// One agent in one run: its belief, its shield and its search. It never sees the true state.
class Agent {
 public:
  explicit Agent(const Planner& planner) : planner_(planner) {}

  /// Begins a run. Nothing is carried over from the last, so a run depends only on these arguments.
  void begin(Support start, Random random);
  /// The same, but keeps what the shield has proven.
  void restart(Support start);

  /// Goes on from a belief that no step has led to. Under a risk, so much of it is left.
  void resume(Belief belief, double risk);

  const Belief& belief() const { return belief_; }
  /// Of the exact support. Unknown without a shield.
  Verdict verdict() { return permission().verdict; }
  /// Proven for the exact support, or within the risk that is left. Without a shield, the actions that all of
  /// its states offer.
  const std::vector<ActionId>& allowed() { return permission().actions; }

  /// One of the allowed actions; nothing if there is none.
  std::optional<Decision> decide();
  void observe(ActionId action, ObservationId observation) {
    observe(action, observation, observation, belief_.after(planner_.running(), action, observation));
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

  void forget_tree() {
    if (sampling_) sampling_->forget();
  }
  /// Its search tree is left out. Otherwise, another agent goes on from that as this one does, if their
  /// planners have the same policies. Else it goes on from the belief.
  void save(BinaryWriter& out);
  /// Returns whether they had.
  bool restore(BinaryReader& in);

  /// The chance of failure that is still accepted, given that the run goes on.
  double risk_left() const { return risk_ ? risk_->risk_left() : 0; }
  /// The least that is certified after each action. Empty unless a risk is accepted.
  std::vector<ActionValue> risks() { return risk_ ? risk_->risks({}) : std::vector<ActionValue>(); }

  Random& random() { return random_; }
  const SearchCounts& search_counts() const { return counts_; }
  uint64_t undecided_count() const { return oracle_ ? oracle_->undecided_count() : 0; }

 private:
  using Permission = Oracle::Permission;

  void start_over(Belief belief);
  const Permission& permission();
  Permission ask_shield(Deadline deadline);
  /// Nothing without a guide, or for a belief that it knows nothing about.
  std::optional<CellBelief> guided_belief() const;
  bool keeps_to_controller() {
    return planner_.options().follows_controller || progress_->takes_over(belief_);
  }
  std::optional<Decision> decide_by_guide(Deadline deadline);
  std::optional<Decision> decide_without_reading();
  std::vector<ActionValue> values_by_guide();
  std::optional<Decision> decide_within_risk();
  std::optional<Decision> decide_by_sampling(Deadline deadline);
  std::vector<ActionValue> search(Deadline deadline);

  const Planner& planner_;
  Random random_{0};
  Belief belief_;
  std::optional<Belief> particles_;
  std::optional<Permission> permission_;
  std::optional<Oracle> oracle_;
  std::optional<ProgressGuard> progress_;
  std::optional<RiskBudget> risk_;
  std::optional<Promise> promise_;
  std::optional<GuidedSearch> guided_;
  std::optional<Pomcp> sampling_;
  SearchCounts counts_;
};

}  // namespace pomshield
