#pragma once

#include "lib/certify/permit.hpp"
#include "lib/plan/agent/progress.hpp"
#include "lib/plan/planner.hpp"

namespace pomshield {

enum class Decider : uint8_t { OnlyAction, Search, Controller };

/// An action that a strategy would like to take. It is executed only with a `Permit`.
struct Proposal {
  ActionId action;
  Decider decider;
  std::vector<ActionValue> values;  // Only a search has them.
};

/// What an agent knows, whatever its strategy.
struct AgentState {
  Random random{0};
  Belief belief;
  std::optional<Oracle> oracle;  // Absent without a shield.
  std::optional<ProgressGuard> progress;
  SearchCounts counts;
};

/// How an agent chooses its actions. This one samples with POMCP, among the actions that the shield allows.
/// The others go by certified policies, and come back to it where they have none.
class Strategy {
 public:
  using Permission = Oracle::Permission;

  /// The arguments must outlive it.
  Strategy(const Planner& planner, AgentState& state) : planner_(planner), state_(state) {}
  Strategy(const Strategy&) = delete;
  Strategy& operator=(const Strategy&) = delete;
  virtual ~Strategy() = default;

  /// At the agent's belief, which no step has led to. `risk_left` is absent at the model's start.
  virtual void begin(std::optional<double> risk_left);
  /// The agent's belief is already the one after the step. See `Agent::observe`.
  virtual void observe(ActionId action, ObservationId observation, ObservationId for_policy);

  const Permission& permission();
  virtual std::optional<Proposal> propose(Deadline deadline);
  /// Asks the kernel.
  virtual std::optional<Permit> permit(ActionId action);

  /// The expected return that is certified after each action that has one.
  virtual std::vector<ActionValue> returns() { return {}; }
  /// The least risk that is certified after each action. Empty unless a risk is accepted.
  virtual std::vector<ActionValue> risks() { return {}; }
  virtual double risk_left() const { return 0; }
  /// Where some action is allowed: whether its policies do for this belief what new ones could.
  virtual bool is_prepared() { return planner_.start_failure().empty(); }

  void forget_tree() {
    if (search_) search_->forget();
  }
  /// Without the search tree.
  virtual void save(BinaryWriter& out) const;
  virtual void restore(BinaryReader& in);
  /// In place of that, where the state was saved under other policies.
  virtual void restore_from_belief() {}

 protected:
  virtual Permission ask_shield(Deadline deadline);
  /// Frees what the shield no longer needs.
  Budget prepare_shield(Deadline deadline);
  void forget_permission() { permission_.reset(); }
  /// POMCP's choice among the allowed actions. With `prunes`, the shield is asked within the tree too.
  Proposal sample(bool prunes, Deadline deadline);
  /// For states that look different, which POMCP cannot start from.
  Proposal best_by_returns();

  bool keeps_to_controller() {
    return planner_.options().follows_controller || state_.progress->takes_over(state_.belief);
  }
  bool has_a_reading() const { return look_alike(planner_.problem().pomdp, state_.belief.support()); }
  /// What draws the policy's lots, if it has any.
  Random& lots_for(const CertifiedPolicy& policy);
  /// Certified values leave out the reward for arriving.
  std::vector<ActionValue> as_returns(std::vector<ActionValue> values) const;

  const Planner& planner() const { return planner_; }
  AgentState& state() const { return state_; }

 private:
  const Planner& planner_;
  AgentState& state_;
  std::optional<Permission> permission_;
  std::optional<Belief> particles_;
  std::optional<Pomcp> search_;
  Random entropy_{0};
};

}  // namespace pomshield
