#pragma once

#include "lib/policy/find/request.hpp"
#include "lib/policy/search/result.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

/// One budget of work or time, which several searches share.
class Allowance {
 public:
  /// `by_default` is the work where the options give neither.
  Allowance(PolicyOptions options, uint64_t by_default, const Monitor& monitor)
      : options_(std::move(options)), monitor_(monitor) {
    if (is_by_default_) options_.work = by_default;
    options_.file.reset();
    options_.cache.reset();
  }

  double seconds() const { return watch_.seconds(); }
  /// Whether the user has named neither work nor time.
  bool is_by_default() const { return is_by_default_; }
  bool is_spent() const { return work_left() == 0 || seconds_left() <= 0 || monitor_.stopping(); }
  /// For a search that may take this share of the whole, or what is left if that is less.
  PolicyOptions part(double share) const {
    PolicyOptions part = options_;
    if (part.work)
      part.work = std::min(work_left(), static_cast<uint64_t>(share * static_cast<double>(*part.work)) + 1);
    if (part.seconds) part.seconds = std::clamp(seconds_left(), 0.0, share * *part.seconds);
    return part;
  }
  Budget budget_for(double share) const {
    const PolicyOptions own = part(share);
    return {own.work.value_or(kUnlimitedWork), Deadline(own.seconds), monitor_};
  }
  void spend(uint64_t work) { spent_ += work; }
  /// After a search with these options, which the stopwatch has timed. Returns whether it used them up.
  bool spend(const PolicyOptions& part, const SearchResult& result, const Stopwatch& watch) {
    constexpr double kNearlyAll = 0.7;  // A search stops early, to leave time for its certificate.
    const uint64_t work = result.work.value_or(part.work.value_or(0));
    spend(work);
    return work >= part.work.value_or(kUnlimitedWork) ||
           watch.seconds() >= kNearlyAll * part.seconds.value_or(HUGE_VAL);
  }
  /// Until it is called again, this share of the whole counts as spent.
  void reserve(double share) { reserved_ = share; }
  void reserve_at_least(double share) { reserved_ = std::max(reserved_, share); }
  /// What is needed after the last search.
  void keep_back(double seconds) { kept_back_ = seconds; }

 private:
  uint64_t work_left() const {
    if (!options_.work) return kUnlimitedWork;
    const auto open = static_cast<uint64_t>((1 - reserved_) * static_cast<double>(*options_.work));
    return open - std::min(open, spent_);
  }
  double seconds_left() const {
    return (1 - reserved_) * options_.seconds.value_or(HUGE_VAL) - kept_back_ - watch_.seconds();
  }

  PolicyOptions options_;
  const Monitor& monitor_;
  bool is_by_default_ = !options_.seconds && !options_.work;
  Stopwatch watch_;
  uint64_t spent_ = 0;
  double reserved_ = 0;
  double kept_back_ = 0;
};

}  // namespace pomshield
