#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <limits>
#include <optional>
#include <utility>

#include "lib/base/runtime/monitor.hpp"

namespace pomshield {

using Clock = std::chrono::steady_clock;

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  Clock::time_point start_ = Clock::now();
};

class Deadline {
 public:
  /// A deadline that never passes.
  Deadline() = default;
  explicit Deadline(std::optional<double> seconds_from_now) : seconds_(seconds_from_now) {}

  bool is_set() const { return seconds_.has_value(); }
  bool passed() const { return seconds_ && watch_.seconds() >= *seconds_; }
  /// The moment at which `share` of the time left will have gone.
  Deadline after_share(double share) const {
    return seconds_ ? Deadline(share * (*seconds_ - watch_.seconds())) : Deadline();
  }

 private:
  Stopwatch watch_;
  std::optional<double> seconds_;
};

inline constexpr uint64_t kUnlimitedWork = std::numeric_limits<uint64_t>::max();

/// An allowance of work, in units of about one transition visited. Unlike time, work is the same on
/// every run, so results repeat. A deadline or a stop request ends the allowance early.
class Budget {
 public:
  Budget(uint64_t work, Deadline deadline, const Monitor& monitor)
      : limit_(work), deadline_(deadline), monitor_(&monitor) {}

  void spend(uint64_t work) { spent_ += work; }
  uint64_t spent() const { return spent_; }
  uint64_t left() const { return limit_ - std::min(limit_, spent_); }

  bool exhausted() {
    if (spent_ >= next_clock_check_) {
      next_clock_check_ = spent_ + kWorkBetweenClockChecks;
      cut_short_ =
          cut_short_ || deadline_.passed() || monitor_->stopping() || (rival_ != nullptr && spent_ > *rival_);
    }
    return cut_short_ || spent_ >= limit_;
  }

  /// Ends it now if so much more work, without which the rest is of no use, would not fit.
  void expect(uint64_t work) { cut_short_ = cut_short_ || work > left(); }

  /// Work beyond the limit, for a step without which all the rest would be in vain.
  void keep_in_reserve(uint64_t work) { reserve_ = work; }
  /// Raises the limit by so much if the reserve has it all.
  void draw_on_reserve(uint64_t work) {
    if (work <= std::exchange(reserve_, 0)) limit_ += work;
  }

  /// A fresh budget of at most `work` under the same deadline. Charge what it spends back by hand.
  Budget part(uint64_t work) const {
    Budget part(std::min(work, left()), deadline_, *monitor_);
    part.rival_ = rival_;
    return part;
  }
  /// For work that has to be finished: only a stop request ends it.
  Budget unlimited() const { return {kUnlimitedWork, {}, *monitor_}; }
  /// It also ends once it has spent more than a rival needed to finish, which that sets on any thread.
  void race_against(const std::atomic<uint64_t>& rival) { rival_ = &rival; }

 private:
  // 40 microseconds, a thousand times a look at the clock.
  static constexpr uint64_t kWorkBetweenClockChecks = 4096;

  uint64_t limit_;
  uint64_t reserve_ = 0;
  uint64_t spent_ = 0;
  uint64_t next_clock_check_ = 0;
  bool cut_short_ = false;
  Deadline deadline_;
  const Monitor* monitor_;
  const std::atomic<uint64_t>* rival_ = nullptr;
};

}  // namespace pomshield
