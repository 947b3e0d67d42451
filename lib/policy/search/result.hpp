#pragma once

#include <functional>

#include "lib/base/runtime/budget.hpp"
#include "lib/certify/certified_policy.hpp"
#include "lib/store/policy_file.hpp"

namespace pomshield {

struct SearchResult {
  std::optional<CertifiedPolicy> policy;
  double lower = -HUGE_VAL;  // Its value, or that of giving up.
  double upper = HUGE_VAL;
  std::vector<BoundsAt> history;
  bool lacked_memory = false;
  bool is_machine_bound = false;  // With more memory, the result might have been another.
  std::optional<uint64_t> work;   // What it took, if that is known.
};

/// A checked policy, with its value under the payoff that is searched for.
struct RankedPolicy {
  CertifiedPolicy policy;
  double rank;
};

/// Keeps the best certified policy of a search in its result, and the bounds over time.
class ResultKeeper {
 public:
  using Watch = std::function<void(double lower, double upper)>;

  ResultKeeper(SearchResult& result, const Stopwatch& clock, Watch watch)
      : result_(result), clock_(clock), watch_(std::move(watch)) {}

  /// `spent` is the work of the whole search so far.
  void offer(RankedPolicy found, uint64_t spent) {
    constexpr double kRounding = 1e-9;  // Of two that differ by that, the later may be the wider.
    if (result_.policy && found.rank < rank_ - kRounding * std::abs(found.rank)) return;
    result_.lower = found.policy.value();
    result_.policy = std::move(found.policy);
    rank_ = found.rank;
    record(spent);
  }

  /// Keeps a point for each tenth that the work has grown by.
  void record(uint64_t spent) {
    if (watch_) watch_(result_.lower, result_.upper);
    if (!result_.history.empty()) {
      const BoundsAt& last = result_.history.back();
      const bool has_moved = last.lower != result_.lower || last.upper != result_.upper;
      if (spent < recorded_at_ + recorded_at_ / 10 || !has_moved) return;
    }
    recorded_at_ = spent;
    add_point();
  }
  void add_point() { result_.history.push_back({clock_.seconds(), result_.lower, result_.upper}); }

 private:
  SearchResult& result_;
  const Stopwatch& clock_;
  Watch watch_;
  double rank_ = -HUGE_VAL;  // Of the result's policy.
  uint64_t recorded_at_ = 0;
};

}  // namespace pomshield
