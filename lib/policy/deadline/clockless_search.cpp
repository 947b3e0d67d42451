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

  void improve() {
    Budget untimed = budget_.unlimited();
    ControllerSearch search(mdp_, no_region_, limits_.grid_bytes, untimed, {{atof(getenv("IMP"))}});
    if (untimed.exhausted()) return;
    budget_.spend(untimed.spent());
    uint64_t judged_at = budget_.spent();
    while (!is_enough() && !budget_.exhausted() && budget_.spent() < limits_.most_work(gains_fast_)) {
      search.run_round(budget_);
      if (budget_.spent() < 2 * judged_at) continue;
      judge(search);
      judged_at = budget_.spent();
    }
    judge(search);
    result_.is_machine_bound = search.has_lacked_memory();
  }

  /// Certifies the search's best controller, and keeps it if it is the best by the deadline too.
  void judge(const ControllerSearch& search) {
    if (std::exchange(version_judged_, search.version()) == search.version()) return;
    const Monitor unstoppable;
    Budget budget(kUnlimitedWork, {}, unstoppable);
    Stopwatch w;
    const std::optional<CertifiedPolicy> policy = search.certify(mdp_.payoff(), budget);
    budget_.spend(budget.spent());
    if (!policy) return;
    double t1 = w.seconds();
    CertifiedPolicy timed = certify_within(deadline_, *policy, task_);
    const double chance = timed.value();
    fmt::print(stderr, "work {} nodes {} plain {} timed {} t {} {} before {} dist {}\n", budget_.spent(),
               timed.nodes().size(), policy->value(), chance, t1, w.seconds() - t1,
               certify_within(deadline_ - 1, *policy, task_).value(),
               mdp_.distance(task_.pomdp.initial_states()[0]));
    gains_fast_ = is_large_gain(chance - result_.lower, chance, result_.upper);
    if (chance > result_.lower) keeper_.offer({std::move(timed), chance}, budget_.spent());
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
  bool gains_fast_ = false;
};

}  // namespace

SearchResult search_without_clock(const PolicyRequest& request, uint64_t deadline) {
  request.monitor.begin("improving the policy");
  return ClocklessSearch(request, deadline).run();
}

}  // namespace pomshield
