#include "lib/policy/search/scheduling.hpp"

#include "lib/base/runtime/parallel.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

double share_of_upper_bound(SearchState& search) {
  search.progress.note_bounds(search.best_value(), search.result.upper, search.spent());
  if (search.gap_trials->bytes() > search.limits.bytes / 2) {
    search.result.is_machine_bound = true;
    return 0;
  }
  return search.limits.reports_bound ? search.progress.share_of_reported_bound(search.spent())
                                     : search.progress.share_of_guiding_bound(search.spent());
}

/// What runs side by side in a round.
struct Round {
  bool improves;
  bool folds = false;
  bool certifies = false;
  size_t trial_lanes = 1;
  uint64_t work = 0;  // Of those lanes together.
  uint64_t for_upper = 0;
};

Round plan_round(SearchState& search, uint64_t before) {
  const auto of_upper = [share = share_of_upper_bound(search)](uint64_t work) {
    return static_cast<uint64_t>(share * static_cast<double>(work));
  };
  Round round{search.iteration.is_due(before, search.incumbent.value, search.result.upper)};
  // Trials that are behind would mostly fill the memory. Only one lane walks, since on a large floor a
  // single walk can take as long as fifty rounds of policy iteration.
  if (round.improves && search.iteration.has_priority()) {
    round.work = search.iteration.likely_cost() / 4;
    const bool bound_gains = search.progress.upper_is_closing() ||
                             search.gap_trials->has_bound_to_come(search.limits.all_work() / 8);
    round.for_upper = of_upper(round.work);
    round.work -= round.for_upper;
    if (search.limits.reports_bound && bound_gains && search.iteration.leads() &&
        !search.iteration.gains_fast())
      round.for_upper = 2 * search.iteration.likely_cost();
    return round;
  }
  round.folds = search.loop_closer.is_due(before, search.incumbent);
  // The estimate can be far too high. Against the clock, somebody may be watching the bounds.
  const bool is_overdue = search.limits.seconds && search.certifier.is_overdue(before, search.incumbent) &&
                          search.seconds_left() > 4 * search.watch.seconds();
  round.certifies = search.trials_have_news() &&
                    (is_overdue || (search.certifier.is_due(before, search.incumbent) &&
                                    search.seconds_left() > 4 * search.certifier.likely_seconds()));
  round.trial_lanes = search.trials.size();
  uint64_t in_trials = 0;
  for (size_t i = 1; i < search.lanes.size(); ++i) in_trials += search.lanes[i].spent();
  // No thread should have to wait for a periodic task.
  round.work = std::max({std::clamp(before / 16, kShortestRound, kLongestRound),
                         search.trials.size() * in_trials / search.trial_count(),
                         round.folds ? search.loop_closer.last_cost() : 0,
                         round.certifies ? std::min(search.certifier.likely_cost(), before / 4) : 0,
                         round.improves ? search.iteration.likely_cost() : 0});
  round.for_upper = of_upper(round.work);
  round.work -= round.for_upper;
  return round;
}

/// Gains add up along a run, so one of a thousandth of the precision can matter.
double least_gain_in(const SearchState& search) {
  const double precision =
      search.belief_mdp.payoff().is_chance() ? search.precision() : search.limits.relative_precision;
  return 1e-3 * std::clamp(precision, 1e-8, 1e-3);
}

}  // namespace

void open_lanes(SearchState& search) {
  // Against the clock: one on one thread, and otherwise enough to even out walks of unequal length.
  const size_t trial_lanes =
      search.limits.work != kUnlimitedWork ? kTrialLanes : 3 * search.limits.threads - 2;
  while (search.lanes.size() <= trial_lanes) {
    search.lanes.emplace_back(search.pool, search.knowledge, search.limits.question_work, search.lanes.size(),
                              least_gain_in(search), search.new_budget());
    if (search.lanes.size() > 1) search.trials.push_back(search.lanes.back().trials());
  }
  search.gap_trials.emplace(search.lanes[0].gap_trials(search.grid));
  if (search.limits.reports_bound) search.gap_trials->use_global_bounds(search.limits.bytes / 3);
  search.result.upper = std::min(search.result.upper, search.gap_trials->bound());
}

void run_round(SearchState& search) {
  const uint64_t before = search.spent();
  const Round round = plan_round(search, before);

  const double aim = search.precision();
  for (Lane& lane : search.lanes) lane.set_least_gain(least_gain_in(search));
  const bool has_settled = search.limits.reports_bound && !search.progress.policy_is_closing() &&
                           std::isfinite(search.result.upper - search.best_value());
  std::optional<RankedPolicy> certified;
  std::optional<RankedPolicy> improved;
  std::optional<CertifiedPolicy> paying;
  std::vector<std::function<void()>> tasks;
  if (round.improves)
    tasks.emplace_back([&] { improved = search.iteration.run(search.incumbent.value, search.result.upper); });
  if (round.certifies) tasks.emplace_back([&] { certified = search.certify_trials(0, before); });
  if (round.folds)
    tasks.emplace_back([&] {
      paying = search.loop_closer.run(search.incumbent, before,
                                      search.result.upper == HUGE_VAL && search.certifies_own_payoff());
    });
  tasks.emplace_back(
      [&] { search.lanes[0].run(round.for_upper, [&] { search.gap_trials->run_one(aim, has_settled); }); });
  for (size_t i = 0; i < round.trial_lanes; ++i)
    tasks.emplace_back([&, i] {
      search.lanes[i + 1].run(round.work / round.trial_lanes, [&] { search.trials[i].run_one(); });
    });
  parallel_for(tasks.size(), round.work + round.for_upper > kShortestRound ? search.limits.threads : 1,
               [&](size_t i) { tasks[i](); });

  if (auto starts = round.folds ? search.loop_closer.hand_in(search.pool, search.budget) : std::nullopt)
    search.incumbent.starts = std::move(*starts);
  for (Lane& lane : search.lanes) lane.hand_in(search.pool, search.budget);
  search.result.upper = std::min(search.result.upper, search.gap_trials->bound());
  search.update_incumbent();
  search.pool.tidy(search.incumbent.starts, search.budget);
  search.adopt(std::move(certified));
  search.adopt(std::move(improved));
  search.adopt_paying(std::move(paying));
  search.keeper.record(search.spent());
}

}  // namespace pomshield
