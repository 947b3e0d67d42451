#include "lib/solve/sat/fixpoint.hpp"

#include "lib/solve/sat/policy_encoding.hpp"
#include "lib/solve/sat/step_closure.hpp"
#include "lib/solve/sat/whole_observations.hpp"

namespace pomshield::sat {
namespace {

bool covers_support(const Submodel& submodel, const KnownSets& known, ObservationId global,
                    SupportView support) {
  const auto found =
      std::ranges::lower_bound(submodel.observations, global, {}, &Submodel::Observation::global);
  if (found == submodel.observations.end() || found->global != global) return false;
  Bits bits = no_bits(found->states.size());
  for (const LocalState state : found->states) {
    if (std::ranges::binary_search(support, submodel.states[state].global))
      set_bit(bits, submodel.bit_of(state));
  }
  return count_bits(bits) == support.size() &&
         known.covers(to_id<LocalObservation>(found - submodel.observations.begin()), bits);
}

/// Takes turns between the cheap ways of finding sets and the SAT solver. Returns whether none is left.
template <class Done>
bool find_all_sets(const Submodel& submodel, KnownSets& known, Budget& budget, const Done& done) {
  const auto all_won = [&] { return known.won_count() == submodel.observations.size(); };
  if (!all_won()) win_whole_observations(submodel, known, budget);
  if (all_won()) return true;

  // One policy with a loop can replace a long chain of single steps, so neither side may run alone for long.
  const uint64_t least_slice = 32 * submodel.size() + 100'000;
  uint64_t solver_work = 0;
  StepClosure closure(submodel, known, budget);
  std::optional<PolicyEncoding> finder;
  size_t won_before = known.won_count();
  while (!done() && !budget.exhausted()) {
    closure.advance(std::max(least_slice, 8 * solver_work));
    if (known.won_count() > won_before) {
      const size_t sets_before = known.all().size();
      win_whole_observations(submodel, known, budget);
      won_before = known.won_count();
      if (known.all().size() > sets_before) continue;
    }
    if (all_won()) return true;
    if (done() || budget.exhausted()) break;
    const uint64_t spent_before = budget.spent();
    if (!finder || finder->is_outdated()) finder.emplace(submodel, known, budget);
    const bool none_left = finder->find() == PolicyEncoding::Outcome::NoneLeft;
    if (none_left && closure.is_closed()) return true;
    solver_work = budget.spent() - spent_before;
  }
  return all_won();
}

}  // namespace

Extension extend_region(const Problem& problem, const Submodel& submodel, const Region& region, Until until,
                        Budget& budget) {
  KnownSets known(submodel, region);
  const std::vector<Support> starts =
      until == Until::Initial ? initial_supports(problem) : std::vector<Support>();
  const bool is_fixpoint = find_all_sets(submodel, known, budget, [&] {
    return until == Until::Initial && std::ranges::all_of(starts, [&](const Support& start) {
             return covers_support(submodel, known, problem.pomdp.observation(start[0]), start);
           });
  });
  return {std::move(known).release_nodes(), is_fixpoint};
}

}  // namespace pomshield::sat
