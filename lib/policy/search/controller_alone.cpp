#include "lib/policy/search/controller_alone.hpp"

#include "lib/policy/search/iteration_scheduler.hpp"

namespace pomshield {

SearchResult improve_controller_alone(const UnderlyingMdp& mdp, const SearchLimits& limits,
                                      const Monitor& monitor) {
  const Stopwatch clock;
  const Deadline deadline(limits.seconds);
  SearchResult result{.lower = mdp.payoff().of_giving_up(), .upper = mdp.bound_at_start()};
  ResultKeeper keeper(result, clock, limits.watch);
  const Region no_region;
  IterationScheduler iteration(mdp, mdp.payoff(), no_region, limits.all_work(), limits.grid_bytes,
                               {kUnlimitedWork, deadline, monitor});
  const auto adopt = [&](std::optional<RankedPolicy> found) {
    if (!found) return;
    keeper.offer(std::move(*found), iteration.spent());
  };
  const auto is_enough = [&] { return result.upper - result.lower <= limits.precision(result.lower); };
  while (iteration.is_affordable() && !is_enough() && !deadline.passed() && !monitor.stopping() &&
         iteration.spent() < limits.most_work(iteration.gains_fast()))
    adopt(iteration.run_round(-HUGE_VAL, result.upper));
  adopt(iteration.certify());
  keeper.add_point();
  result.is_machine_bound = iteration.has_lacked_memory();
  return result;
}

}  // namespace pomshield
