#include "lib/policy/search/controller_alone.hpp"

#include "lib/policy/search/controller_strand.hpp"

namespace pomshield {

SearchResult improve_controller_alone(const UnderlyingMdp& mdp, const SearchLimits& limits,
                                      const Monitor& monitor) {
  const Stopwatch clock;
  const Deadline deadline(limits.seconds);
  SearchResult result{.lower = mdp.payoff().of_giving_up(), .upper = mdp.bound_at_start()};
  ResultKeeper keeper(result, clock, limits.watch);
  const Region no_region;
  ControllerStrand strand(mdp, mdp.payoff(), no_region, limits.all_work(), limits.grid_bytes,
                          {kUnlimitedWork, deadline, monitor});
  const auto adopt = [&](std::optional<RankedPolicy> found) {
    if (!found) return;
    keeper.offer(std::move(*found), strand.spent());
  };
  const auto is_enough = [&] { return result.upper - result.lower <= limits.precision(result.lower); };
  while (strand.is_affordable() && !is_enough() && !deadline.passed() && !monitor.stopping() &&
         strand.spent() < limits.most_work(strand.gains_fast()))
    adopt(strand.run_round(-HUGE_VAL, result.upper));
  adopt(strand.certify());
  keeper.add_point();
  result.is_machine_bound = strand.has_lacked_memory();
  return result;
}

}  // namespace pomshield
