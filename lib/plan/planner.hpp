// In: a solved task, rewards and a risk. Out: agents that choose an action at each step, by POMCP (Silver and
// Veness, 2010) under a shield (Sheng, Parker and Feng, 2024).
#pragma once

#include <memory>
#include <mutex>

#include "lib/plan/guided/guide.hpp"
#include "lib/plan/options.hpp"
#include "lib/plan/pomcp/pomcp.hpp"
#include "lib/plan/risk/policy_portfolio.hpp"
#include "lib/policy/objective.hpp"
#include "lib/solve/solver.hpp"

namespace pomshield {

/// Where the value of a leaf comes from, once `Leaf::Auto` is resolved.
enum class LeafSource : uint8_t { Rollouts, States, Controller };

/// What a run promises. Each part is absent where nothing is.
struct Guarantee {
  double risk_or(double none) const { return risk ? risk->get() : none; }

  std::optional<CertifiedValue> risk;
  std::optional<CertifiedValue> least_return;  // Expected, of an episode that is not cut off.
};

/// The options that were left open, as derived from the model.
struct Tuning {
  LeafSource leaf = LeafSource::Rollouts;
  SearchSettings search{};
  uint64_t patience = PlanOptions::kPatienceOff;
};

/// What all episodes on one instance share and only read: the objective, the proven knowledge and the tables.
class Planner {
 public:
  /// `solution` is null for an unshielded planner. Throws unless the start is winning, or within the risk.
  Planner(const Instance& instance, const Solution* solution, PlanOptions options, Monitor& monitor);
  Planner(const Planner&) = delete;
  Planner& operator=(const Planner&) = delete;

  const Instance& instance() const { return instance_; }
  const Problem& problem() const { return instance_.problem; }
  const PlanOptions& options() const { return options_; }
  const Tuning& tuning() const { return tuning_; }
  const Objective& objective() const { return objective_; }
  const Monitor& monitor() const { return monitor_; }
  const Knowledge& knowledge() const { return knowledge_; }
  double seconds_prepare() const { return seconds_prepare_; }

  const Guarantee& guarantee() const { return guarantee_; }

  /// Null without a shield.
  const Solution* solution() const { return solution_; }
  /// Why nothing is promised, under `takes_any_start`. Empty if something is.
  const std::string& start_failure() const { return start_failure_; }
  /// Of its region and its policies.
  Fingerprint fingerprint() const;

  /// Null unless the leaves are valued by a controller.
  const Guide* guide() const { return guide_.get(); }
  /// Null unless a risk is accepted.
  const PolicyPortfolio* portfolio() const { return portfolio_.get(); }
  /// Where runs end: in the goals, and under a risk also where they have failed.
  const Problem& running() const {
    return (portfolio_ ? portfolio_->running() : until_decided_ ? *until_decided_ : instance_).problem;
  }
  /// With a guide, it is needed only where a client has left the plan, and so is made on first use.
  const Simulator& simulator() const;

 private:
  /// What the rewards are planned for.
  const Instance& planned() const { return few_rounds_ ? *few_rounds_ : instance_; }
  void prepare_policies(const Solution& solution, Monitor& monitor);
  void tune();

  double scale() const { return objective_.range() > 0 ? objective_.range() : 1; }
  double step_scale() const;

  const Instance& instance_;
  const Solution* solution_;
  PlanOptions options_;
  const Monitor& monitor_;
  Stopwatch since_start_;
  std::unique_ptr<Instance> few_rounds_;     // For a task that recurs.
  std::unique_ptr<Instance> until_decided_;  // For a mission without a shield.
  Objective objective_;
  Knowledge knowledge_;
  Tuning tuning_;
  std::unique_ptr<Guide> guide_;
  std::unique_ptr<PolicyPortfolio> portfolio_;
  Guarantee guarantee_;
  std::string start_failure_;
  mutable std::once_flag fingerprinted_;
  mutable Fingerprint fingerprint_;
  mutable std::mutex simulator_mutex_;
  mutable std::unique_ptr<Simulator> simulator_;
  double seconds_prepare_ = 0;
};

}  // namespace pomshield
