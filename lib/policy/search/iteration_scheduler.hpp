#pragma once

#include "lib/policy/improve/controller_search.hpp"
#include "lib/policy/search/result.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

/// Runs the improvement of a whole controller beside the trials, and takes more of the work while it leads or
/// is catching up.
class IterationScheduler {
 public:
  enum class Need : uint8_t {
    Optional,   // It gives way where it turns out to be costly.
    Essential,  // Nothing else has found a policy.
  };
  /// Its policies are certified for `certified_for`. `all_work` is about what the whole search may spend.
  IterationScheduler(const UnderlyingMdp& mdp, const Payoff& certified_for, const Region& region,
                     uint64_t all_work, uint64_t most_bytes, Budget budget);

  /// Whether the work allows for enough rounds to be of use.
  bool is_affordable() const { return is_affordable_; }
  /// `spent` is that of the whole search, `rival` the value of the trials, and `upper` the other bound.
  bool is_due(uint64_t spent, double rival, double upper);
  /// Whether it should get nearly all of the work.
  bool has_priority() const { return share_ == 1; }
  bool leads() const { return leads_; }
  /// Whether it leads, and was still far from done when it was last measured.
  bool gains_fast() const { return (leads_ || has_priority()) && gains_fast_; }
  uint64_t likely_cost() const { return last_cost_; }
  /// Of one more round and its certificate.
  double likely_seconds() const { return last_seconds_ + certificate_in_rounds_ * last_seconds_; }
  uint64_t spent() const { return budget_.spent() + spent_untimed_; }
  /// Of its best certified policy.
  double value() const { return value_; }
  bool has_lacked_memory() const { return search_ && search_->has_lacked_memory(); }

  /// A first policy, however short the time is. Nothing if it cannot search.
  std::optional<RankedPolicy> start(Need need, const Monitor& monitor);
  /// Spends its share, and now and then returns a better policy.
  std::optional<RankedPolicy> run(double rival, double upper);
  /// The same for one round, whatever its share.
  std::optional<RankedPolicy> run_round(double rival, double upper);
  /// A better policy, if it has found one since the last. Neither time nor a stop request ends that.
  std::optional<RankedPolicy> certify();
  /// The same, unless it is too far behind for that to matter.
  std::optional<RankedPolicy> finish() {
    return share_ > kLeastShareOfIteration || leads_ ? certify() : std::nullopt;
  }

 private:
  bool begin(Need need, const Budget& within);
  /// Such trials are nothing to measure against.
  bool has_next_to_nothing(double rival, double upper) const;
  void adjust_share(double gain, uint64_t cost, double rival, double upper);

  const UnderlyingMdp& mdp_;
  const Payoff& certified_for_;
  const Region& region_;
  uint64_t all_work_;
  uint64_t most_bytes_;
  Budget budget_;
  bool can_search_;
  uint64_t last_cost_;
  bool is_affordable_;
  std::optional<ControllerSearch> search_;
  uint64_t spent_untimed_ = 0;
  double last_seconds_ = 0;
  double certificate_in_rounds_ = 1;
  double share_ = 0.1;  // Until its progress has been measured.
  double credit_;
  uint64_t credited_at_ = 0;
  bool leads_ = false;
  bool gains_fast_ = false;
  double value_ = -HUGE_VAL;
  uint64_t version_certified_ = 0;
  uint64_t spent_when_certified_ = 0;
};

}  // namespace pomshield
