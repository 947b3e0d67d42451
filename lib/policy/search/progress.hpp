#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "lib/policy/tuning.hpp"

namespace pomshield {

/// Whether the value has just moved by much, and has as much left to gain.
inline bool is_large_gain(double gain, double value, double upper) {
  return std::min(gain, upper - value) > kLargeGain * std::abs(value);
}

/// How fast each bound has moved as the work grew, and so which of them deserves more of it.
class SearchProgress {
 public:
  /// `spent` is the work of the whole search so far.
  void note_policy(double value, double precision, uint64_t spent) {
    if (!(value > value_when_improved_ + precision / 4)) return;
    value_when_improved_ = value;
    improved_at_ = spent;
  }

  /// It looks again each time that the work has doubled.
  void note_bounds(double value, double upper, uint64_t spent) {
    if (spent <= 2 * looked_at_) return;
    upper_is_closing_ = !(last_upper_ - upper <= kProgressThatMatters * (upper - value));
    policy_is_closing_ = !(value - last_value_ <= kProgressThatMatters * (upper - value));
    policy_gains_fast_ = is_large_gain(value - last_value_, value, upper);
    last_value_ = value;
    last_upper_ = upper;
    looked_at_ = spent;
  }

  bool upper_is_closing() const { return upper_is_closing_; }
  bool policy_is_closing() const { return policy_is_closing_; }
  bool policy_gains_fast() const { return policy_gains_fast_; }
  /// The work that had been spent when the policy last gained.
  uint64_t improved_at() const { return improved_at_; }

  /// The upper bound's share of the work, where it is half of the answer.
  double share_of_reported_bound(uint64_t spent) const {
    if (spent > 8 * improved_at_) return kBoundShareOncePolicyStands;
    return policy_is_closing_ ? kBoundShareWhilePolicyGains : kBoundShareWhilePolicyCreeps;
  }

  /// The same where it only guides the search for an agent.
  double share_of_guiding_bound(uint64_t spent) const {
    return (upper_is_closing_ ? kGuideShareWhileItCloses : kGuideShareOtherwise) +
           (spent > 2 * improved_at_ ? kGuideExtraOncePolicySlows : 0);
  }

 private:
  double value_when_improved_ = -HUGE_VAL;
  uint64_t improved_at_ = 0;
  uint64_t looked_at_ = 0;
  double last_value_ = -HUGE_VAL;
  double last_upper_ = HUGE_VAL;
  bool upper_is_closing_ = true;
  bool policy_is_closing_ = true;
  bool policy_gains_fast_ = false;
};

}  // namespace pomshield
