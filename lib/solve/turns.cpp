#include "lib/solve/turns.hpp"

#include "lib/base/runtime/parallel.hpp"

namespace pomshield {

sat::Extension extend_everywhere(const Problem& problem, const Region& region, sat::Until until,
                                 Budget& budget) {
  std::vector<StateId> everything;
  for (const StateId state : problem.pomdp.states_with_copies()) everything.push_back(state);
  return sat::extend_region(problem, sat::Submodel(problem, everything), region, until, budget);
}

Turn take_turn(const Problem& problem, const Knowledge& knowledge, const TurnLimits& limits,
               const Monitor& monitor) {
  Turn turn{std::make_unique<Oracle>(problem, knowledge, limits.question_work)};
  std::atomic<uint64_t> search_needed{kUnlimitedWork};
  std::atomic<uint64_t> sat_needed{kUnlimitedWork};
  const auto search = [&] {
    Budget budget(kUnlimitedWork, limits.deadline, monitor);
    budget.race_against(sat_needed);
    turn.verdict = turn.search->decide_start(budget);

    turn.search_work = budget.spent();
    if (turn.verdict != Verdict::Unknown) search_needed = budget.spent();
  };
  const auto fixpoint = [&] {
    Budget budget(limits.sat_work, limits.deadline, monitor);
    budget.race_against(search_needed);
    turn.extension = extend_everywhere(problem, *knowledge.winning, limits.until, budget);
    Region grown = Region::extending(*knowledge.winning);
    grown.append(turn.extension.nodes);
    if (grown.covers_start(problem)) sat_needed = budget.spent();
  };
  parallel_for(limits.sat_work > 0 ? 2 : 1, limits.threads,
               [&](size_t engine) { engine == 0 ? search() : fixpoint(); });
  if (sat_needed < search_needed) {
    turn.search.reset();
    turn.verdict = Verdict::Unknown;
  } else if (turn.verdict != Verdict::Unknown) {
    turn.extension = {};
  }
  return turn;
}

}  // namespace pomshield
