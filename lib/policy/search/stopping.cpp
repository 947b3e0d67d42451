#include "lib/policy/search/stopping.hpp"

#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

bool has_stalled(const SearchState& search) {
  return search.spent() > 4 * search.progress.improved_at() + search.limits.work / 8 &&
         search.trial_count() > kLeastTrials;
}

bool is_out_of_work(const SearchState& search) {
  // Totals are left out for the trials: they creep on every large model, where an agent must not wait.
  const bool trials_gain_fast = search.belief_mdp.payoff().is_chance() && search.progress.policy_gains_fast();
  return search.spent() >= search.limits.most_work(search.iteration.gains_fast() || trials_gain_fast);
}

/// Whether the time that is left is needed to certify what the trials have found.
bool must_certify_now(SearchState& search) {
  if (!search.limits.seconds || !search.trials_have_news()) return false;
  // A certificate takes twice as long as the search at most, so there is no hurry before.
  if (search.seconds_left() > 3 * search.watch.seconds()) return false;
  if (search.certifier.is_out_of_date()) search.certifier.measure(search.incumbent);
  return search.seconds_left() <= search.certifier.likely_seconds();
}

void make_room(SearchState& search) {
  search.result.is_machine_bound = true;
  // Half, so that pruning is rare.
  search.pool.prune(search.incumbent.starts, search.limits.bytes / 2, search.budget);
  if (search.pool.bytes() <= search.limits.bytes / 4 * 3) return;
  search.result.lacked_memory = !search.iteration.leads();
  if (search.iteration.leads()) search.restart_trials();
}

}  // namespace

bool is_finished(SearchState& search) {
  if (search.result.lower == HUGE_VAL || search.belief_mdp.starts().empty() || search.deadline.passed() ||
      search.monitor.stopping())
    return true;
  if (must_certify_now(search)) return true;
  if (search.iteration.leads() &&
      search.seconds_left() <= std::min(search.iteration.likely_seconds(), search.watch.seconds() / 4))
    return true;
  if (search.pool.bytes() > search.limits.bytes) make_room(search);
  // Rounding can take a little off a value when it is certified, so that is tried before stopping.
  if (search.is_enough(search.incumbent.value) && search.trials_have_news())
    search.adopt(search.certify_trials(0));
  if (search.result.lacked_memory || search.result.upper == -HUGE_VAL || is_out_of_work(search)) return true;
  return search.result.policy && (search.is_enough(std::min(search.result.lower, search.best_value())) ||
                                  (search.limits.stops_when_stalled && has_stalled(search)));
}

}  // namespace pomshield
