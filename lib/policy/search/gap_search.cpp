#include "lib/policy/search/gap_search.hpp"

#include <malloc.h>

#include "lib/policy/search/scheduling.hpp"
#include "lib/policy/search/seeding.hpp"
#include "lib/policy/search/stopping.hpp"

namespace pomshield {

namespace {

void certify_the_last(SearchState& search) {
  if (search.result.lower == HUGE_VAL) return;
  if (!search.is_enough(search.incumbent.value)) search.adopt(search.iteration.finish());
  const bool widens = search.limits.most_pairs > 0 && !search.monitor.stopping() &&
                      search.incumbent.value >= search.iteration.value();
  if (widens || search.trials_have_news()) {
    if (!search.adopt(search.certify_trials(widens ? search.limits.most_pairs : 0, 0)) && widens)
      search.adopt(search.certify_trials(0, 0));
  }
}

/// The nodes have filled their memory and are done with, so the bound gets it, and the rest of the time.
void refine_grid_alone(SearchState& search, BeliefGraph& graph, uint64_t work) {
  search.pool = Pool(search.belief_mdp);
  malloc_trim(0);
  Budget budget = search.budget.part(work);
  while (!budget.exhausted() && !search.is_enough(search.result.lower) &&
         search.grid.fits(search.limits.grid_bytes)) {
    if (!search.grid.refine(budget)) continue;
    graph.use_grid(&search.grid);
    graph.consult_grid_everywhere(budget);
    graph.solve(budget);
    search.result.upper = std::min(search.result.upper, graph.bound_at_start());
    search.keeper.record(search.spent() + budget.spent());
  }
}

}  // namespace

SearchResult close_gap(const BeliefMdp& belief_mdp, const Payoff& certified_for, const Knowledge& knowledge,
                       const SearchLimits& limits, const Monitor& monitor) {
  SearchState search(belief_mdp, certified_for, knowledge, limits, monitor);
  SearchResult& result = search.result;
  try {
    seed(search);
    open_lanes(search);
    while (!is_finished(search)) run_round(search);
    const uint64_t work_left = limits.work - std::min(limits.work, search.spent());
    std::optional<BeliefGraph> graph;
    if (result.lacked_memory && limits.reports_bound)
      graph.emplace(std::move(*search.gap_trials).take_graph());
    result.work = search.spent();
    search.gap_trials.reset();
    search.trials.clear();
    search.lanes.clear();
    certify_the_last(search);
    if (graph) refine_grid_alone(search, *graph, work_left);
    search.keeper.add_point();
  } catch (const std::bad_alloc&) {
    result.lacked_memory = true;
  }
  result.is_machine_bound = result.is_machine_bound || result.lacked_memory ||
                            search.grid.has_lacked_memory() || search.iteration.has_lacked_memory();
  return std::move(result);
}

}  // namespace pomshield
