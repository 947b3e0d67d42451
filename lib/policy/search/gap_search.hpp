#pragma once

#include <functional>

#include "lib/policy/belief_mdp.hpp"
#include "lib/policy/search/result.hpp"
#include "lib/policy/tuning.hpp"
#include "lib/solve/search/knowledge.hpp"

namespace pomshield {

struct SearchLimits {
  uint64_t work = kUnlimitedWork;
  std::optional<double> seconds;
  /// Without a limit on work, it also decides how many trials run side by side.
  size_t threads = 1;
  uint64_t bytes = 0;
  /// For the whole controller, and for the grid once that has the memory to itself.
  uint64_t grid_bytes = 0;
  uint64_t question_work = 0;
  /// If all the values of the policy's nodes fit in this many, it keeps them all.
  uint64_t most_pairs = 0;
  /// Stop once the last three quarters of the work have not improved the policy.
  bool stops_when_stalled = false;
  /// Go on beyond `work` for a while, if the policy is still improving fast.
  bool may_overrun = false;
  /// The upper bound is part of the result, and not only a guide for the search.
  bool reports_bound = false;
  /// Decides which gains are too small to keep.
  double relative_precision = 1e-3;
  /// The search ends once the gap is at most this, given the value.
  std::function<double(double value)> precision;
  /// Or once this says so.
  std::function<bool(double lower, double upper)> is_enough;
  /// Gets the certified bounds whenever they have moved.
  std::function<void(double lower, double upper)> watch;

  /// About what the work and the time allow.
  uint64_t all_work() const {
    constexpr double kForEver = 1e6;
    return std::min(work,
                    static_cast<uint64_t>(std::min(seconds.value_or(kForEver), kForEver) * kWorkInASecond));
  }
  uint64_t most_work(bool policy_gains_fast) const {
    return std::max(work, may_overrun && policy_gains_fast ? kWorkWithOverrun : 0);
  }
};

/// Improves a policy from below and a bound from above. The policy is certified for `certified_for`, which
/// must earn at least what the belief MDP's payoff does; the upper bound is for the belief MDP's.
///
/// Trials run in lanes that read the pool as it was when the round began, and are merged in order. So with
/// counted work, the threads do not change the result. A stop request gives the best so far.
SearchResult close_gap(const BeliefMdp& belief_mdp, const Payoff& certified_for, const Knowledge& knowledge,
                       const SearchLimits& limits, const Monitor& monitor);

}  // namespace pomshield
