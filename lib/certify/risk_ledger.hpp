// An episode has a budget of risk. At each step, the chance of failing at once, plus the mean of the budgets
// that are handed on to the observations, is within the budget. So the first budget bounds the chance that
// the episode ever fails. Each budget also covers the risk of a certified node, its *witness*, so there is
// always a way to go on.
//
// The ledger holds a lower bound on the budget, and rounds each cost up. That alone would in the end refuse
// even the witness's own move, by rounding. But the witness's certificate says that its moves are on average
// within its risk, on the model's decimals. So the move that it draws needs no sum.
#pragma once

#include "lib/base/math/random.hpp"
#include "lib/certify/permit.hpp"
#include "lib/model/belief.hpp"

namespace pomshield {

/// A certified node to go on with. Without a node, the run is given up.
struct Witness {
  bool exists() const { return node != kNo<NodeId>; }
  bool operator==(const Witness& other) const {
    return node == other.node && (!exists() || policy == other.policy);
  }

  const CertifiedPolicy* policy = nullptr;  // One for the chance. Null for a node of the region.
  NodeId node = kNo<NodeId>;
};

/// The risk that one agent has left. Each action under a risk passes through it.
class RiskLedger {
 public:
  /// All is given that the run goes on, and that it is not among those written off.
  struct Account {
    /// Of a weight, relative to it.
    double error() const { return std::expm1(spread); }
    Belief belief;
    double left = 0;
    double spread = 0;  // How far rounding may have moved the ratio of two of its weights.
    std::optional<double>
        written_off;  // The share of the runs that have been paid for as if they had failed.
    Witness witness;
    std::optional<ActionId> drawn;  // Of the witness's moves, for this step.
    /// The least by which the budget exceeds the witness's risk. The witness's own moves keep it whole.
    double spare = 0;
  };

  /// 0.19 and 0.1 + 0.9 * 0.1 differ in their last bits, which is no reason to refuse. So an episode gets a
  /// hair more than the risk that was accepted, once, and never for a step.
  static double budget_for(double risk);
  /// `risk` itself, if the policy keeps within its budget.
  static std::optional<CertifiedValue> certify(const Task& task, const CertifiedPolicy& policy, double risk);

  /// `running` has the states in which a run ends as its goals. The arguments must outlive it.
  RiskLedger(const Task& task, const Task& running, const CertifiedRegion& region)
      : task_(task), running_(running), region_(region) {}

  const Account& account() const { return account_; }
  /// The witness must exist.
  const ControllerNode& node() const { return node_of(account_.witness); }
  /// Where an action leads from the belief. With kNo, where runs start.
  StepOutcomes outcomes(ActionId action) const;

  /// Begins an episode with a policy that is within the risk, and returns its start. If it has lots, one is
  /// drawn. That is like an observation: each lot gets its own risk, and all that is spare.
  std::optional<ControllerMove> open(const CertifiedPolicy& policy, double risk, Random& lots);
  /// After that, as `admit` does for a step. The start that was drawn always passes.
  bool start(std::span<const Witness> plan);
  /// Takes the belief and the budget on trust, as after `relocate` or `restore`. A witness past the budget is
  /// dropped.
  void reopen(Account account);

  /// Whether the witness's certificate covers the action, with the witness's own edges as the plan.
  bool vouches_for(ActionId action) const;
  /// Keeps to such an action for this step. False if it is none.
  bool choose(ActionId action);
  /// One of the witness's moves, once for each step. The draw is like an observation: the budget moves with
  /// the risk of the move, and on average does not rise. A move that no state offers only fails, and may be
  /// left out.
  std::optional<ActionId> draw(Random& random, bool skips_unoffered);

  /// Shares out the budget. `plan` has a witness for each branch of the outcomes. Without a permit, a client
  /// may take the action all the same, and then each branch gets less than its witness needs.
  std::optional<Permit> admit(ActionId action, std::span<const Witness> plan);
  /// After `admit`: the step and all that follows it get no more than this, or than the plan needs.
  void hold_step_to(double most);
  /// After `admit` or `start`: one of these observations has come, in order. `exact` is the belief of all
  /// runs.
  void enter(std::span<const ObservationId> possible, const Belief& exact);

  void lower_to(double most);
  /// Drops the states with less than this weight that the witness has given up, and pays for them.
  void write_off(double least_weight);
  /// Works out the share that is written off anew, since an observation may speak for those runs.
  void weigh_written_off(const Belief& exact);
  /// After that: takes those runs in again. They bring what was paid for them.
  void take_back_written_off(const Belief& exact);

 private:
  struct Step {
    ActionId action;
    std::vector<Witness> plan;
    StepOutcomes outcomes;
    std::vector<double> risks;  // Of each witness in its branch.
    double risk = 0;            // Of it all.
    double error = 0;           // Of each of those, relative to it.
    bool is_permitted = false;
    bool is_own = false;  // The witness vouches for it.
  };

  bool is_certified(Witness witness) const;
  const ControllerNode& node_of(Witness witness) const;
  double chance_from(Witness witness, StateId state) const;
  double risk_of(Witness witness, const Belief& belief) const;
  /// Of a mean over the belief, relative to it.
  double error_of_a_mean() const;
  Step step_of(ActionId action, StepOutcomes outcomes, std::span<const Witness> plan) const;
  /// With the witness's own edges.
  Step own_step(ActionId action) const;
  /// The witness's risk, or that of its drawn move, rounded down.
  double least_risk() const;
  struct Share {
    double left;
    double spare = 0;
  };
  /// For each branch.
  std::vector<Share> shares_of(const Step& step) const;
  void changed();

  const Task& task_;
  const Task& running_;
  const CertifiedRegion& region_;
  Account account_;
  std::optional<Step> pending_;
  std::optional<std::pair<const CertifiedPolicy*, ControllerMove>> opened_;  // Until the first step.
};

}  // namespace pomshield
