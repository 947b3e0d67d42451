#include "lib/policy/deadline/clockless_search.hpp"

#include "lib/policy/deadline/timed_bound.hpp"
#include "lib/policy/deadline/timed_evaluation.hpp"
#include "lib/policy/improve/controller_search.hpp"
#include "lib/policy/search/progress.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

class ClocklessSearch {
 public:
  ClocklessSearch(const PolicyRequest& request, uint64_t deadline)
      : task_(request.instance.problem),
        deadline_(deadline),
        monitor_(request.monitor),
        limits_(limits_for(request, 1)),
        budget_(kUnlimitedWork, Deadline(limits_.seconds), monitor_),
        mdp_(request.instance.problem, request.quantity.payoff, monitor_) {}

  SearchResult run() && {
    Budget for_the_bound(kMostWorkOfADeadline, {}, monitor_);
    result_.upper = informed_bound_within(deadline_, mdp_, for_the_bound);
    keeper_.offer({certify_within(deadline_, giving_up(task_), task_), 0}, 0);
    if (!is_enough()) improve();
    keeper_.add_point();
    return std::move(result_);
  }

 private:
  bool is_enough() const {
    return result_.upper - result_.lower <= limits_.precision(result_.lower) ||
           (limits_.is_enough && limits_.is_enough(result_.lower, result_.upper));
  }

  /// It leaves time for a last certificate, which may take twice as long as the one before.
  bool may_go_on() {
    return !is_enough() && !budget_.exhausted() && budget_.spent() < limits_.most_work(gains_fast_) &&
           clock_.seconds() + 2 * seconds_to_judge_ < limits_.seconds.value_or(HUGE_VAL);
  }

  void improve() {
    Budget untimed = budget_.unlimited();
    ControllerSearch search(mdp_, no_region_, limits_.grid_bytes, untimed, {{impatience_}});
    if (untimed.exhausted()) return;
    budget_.spend(untimed.spent());
    // A certificate costs a few rounds, so there is one each time that the work has doubled.
    for (uint64_t judged_at = budget_.spent(); may_go_on();) {
      search.run_round(budget_);
      if (budget_.spent() < 2 * judged_at) continue;
      const std::optional<double> wanted = judge(search);
      judged_at = budget_.spent();
      // Halfway, since more haste leaves fewer runs late.
      if (wanted && may_go_on())
        search.fix_impatience({impatience_ = std::sqrt(impatience_ * *wanted)}, budget_);
    }
    judge(search);
    result_.is_machine_bound = search.has_lacked_memory();
  }

  /// Certifies the search's best controller, and keeps it if it is the best by the deadline too. Gives the
  /// impatience that its late runs call for.
  std::optional<double> judge(const ControllerSearch& search) {
    if (std::exchange(version_judged_, search.version()) == search.version()) return std::nullopt;
    const Stopwatch watch;
    const Monitor unstoppable;
    Budget budget(kUnlimitedWork, {}, unstoppable);
    const std::optional<CertifiedPolicy> policy = search.certify(mdp_.payoff(), budget);
    budget_.spend(budget.spent());
    if (!policy) return std::nullopt;
    CertifiedPolicy timed = certify_within(deadline_, *policy, task_, &budget_);
    const double chance = timed.value();
    seconds_to_judge_ = watch.seconds();
    gains_fast_ = is_large_gain(chance - result_.lower, chance, result_.upper);
    if (chance > result_.lower) keeper_.offer({std::move(timed), chance}, budget_.spent());
    const double late = (policy->value() - chance) / (chance + kLeastNormal);
    return std::clamp(kImpatienceForLateRuns * late, kLeastImpatience, kMostImpatience);
  }

  const Task& task_;
  uint64_t deadline_;
  const Monitor& monitor_;
  Stopwatch clock_;
  SearchLimits limits_;
  Budget budget_;
  UnderlyingMdp mdp_;
  Region no_region_;
  SearchResult result_;
  ResultKeeper keeper_{result_, clock_, limits_.watch};
  uint64_t version_judged_ = 0;
  double seconds_to_judge_ = 0;
  double impatience_ = kFirstImpatienceOfADeadline;
  bool gains_fast_ = false;
};

}  // namespace

SearchResult search_without_clock(const PolicyRequest& request, uint64_t deadline) {
  request.monitor.begin("improving the policy");
  return ClocklessSearch(request, deadline).run();
}

}  // namespace pomshield
