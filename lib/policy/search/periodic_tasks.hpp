// Costly things that the search does now and then. They only read the pool, so they run beside the trials.
#pragma once

#include "lib/policy/lower/certification.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

/// Keeps a periodic task to its share of the work.
class WorkShare {
 public:
  bool is_due(uint64_t spent) const { return spent >= due_; }
  uint64_t last_cost() const { return last_cost_; }
  void done(uint64_t spent, uint64_t cost, double share) {
    last_cost_ = cost;
    due_ = spent + static_cast<uint64_t>(static_cast<double>(cost) / share);
  }

 private:
  uint64_t due_ = 0;
  uint64_t last_cost_ = 0;
};

/// The best node for each start of the belief MDP, and the pool's own figure for them, which is not
/// certified.
struct Incumbent {
  std::vector<NodeId> starts;
  double value = -HUGE_VAL;
};

double value_of_starts(const Pool& pool, std::span<const NodeId> starts);

/// Folds the best policy, and gets more of the work while that gains faster than the trials do.
class LoopCloser {
 public:
  LoopCloser(const Pool& shared, Budget budget)
      : shared_(shared), pool_(Pool::extending(shared)), budget_(budget) {}

  bool is_due(uint64_t spent, const Incumbent& incumbent) const {
    return work_share_.is_due(spent) && incumbent.value > -HUGE_VAL;
  }
  uint64_t last_cost() const { return work_share_.last_cost(); }
  uint64_t spent() const { return budget_.spent(); }

  /// Returns a policy only if it was asked to look for a loop that pays, and has found one.
  std::optional<CertifiedPolicy> run(const Incumbent& incumbent, uint64_t spent, bool seeks_paying_loop);
  /// Returns the starts of the fold, if it was worth keeping. Call it before any other nodes are added, so
  /// that they keep their ids.
  std::optional<std::vector<NodeId>> hand_in(Pool& shared, Budget& budget);

 private:
  const Pool& shared_;
  Pool pool_;
  Budget budget_;
  WorkShare work_share_;
  std::optional<std::vector<NodeId>> starts_;
  Fold::Caution caution_ = Fold::Caution::Bold;
  double share_ = 0.3;
  double value_last_time_ = -HUGE_VAL;
  uint64_t spent_last_time_ = 0;
};

/// Certifies the best policy whenever it has improved, as far as its share of the work allows.
class Certifier {
 public:
  Certifier(const Pool& pool, const Payoff& payoff) : pool_(pool), payoff_(payoff) {}

  bool is_behind(const Incumbent& incumbent) const { return incumbent.value > value_last_time_; }
  bool is_due(uint64_t spent, const Incumbent& incumbent) const {
    return is_behind(incumbent) && work_share_.is_due(spent) && 4 * likely_cost() < spent;
  }
  /// Once the work has grown fourfold, whatever it may cost.
  bool is_overdue(uint64_t spent, const Incumbent& incumbent) const {
    return is_behind(incumbent) && spent > 4 * spent_when_run_;
  }
  uint64_t likely_cost() const {
    return static_cast<uint64_t>(growth() * static_cast<double>(work_share_.last_cost()));
  }
  uint64_t spent() const { return spent_; }
  double likely_seconds() const { return growth() * last_seconds_; }

  /// Whether the pool has grown so much since the last run or `measure` that `likely_seconds` may be far off.
  bool is_out_of_date() const { return growth() > kGrowthBetweenMeasures; }
  /// Brings that up to date, for a small part of what a certificate costs.
  void measure(const Incumbent& incumbent);

  /// Neither time nor a stop request ends it, since it is what the search was for.
  std::optional<CertifiedPolicy> run(const Incumbent& incumbent, uint64_t spent, uint64_t most_pairs);

 private:
  /// The policy tends to grow as the pool does.
  double growth() const {
    return std::max(1.0, static_cast<double>(pool_.bytes()) / static_cast<double>(bytes_last_time_));
  }

  const Pool& pool_;
  const Payoff& payoff_;
  uint64_t bytes_last_time_ = 1;
  WorkShare work_share_;
  uint64_t spent_ = 0;
  double value_last_time_ = -HUGE_VAL;
  uint64_t spent_when_run_ = 0;
  double last_seconds_ = 0;
};

}  // namespace pomshield
