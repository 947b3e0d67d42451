#include "lib/policy/search/seeding.hpp"

#include "lib/policy/lower/paying_loop.hpp"
#include "lib/policy/lower/subcontrollers.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

/// It is made however short the time is.
bool certify_first_policy(SearchState& search, uint64_t work) {
  Budget untimed(work, {}, search.monitor);
  Prover prover(search.belief_mdp.mdp().problem(), search.knowledge, 0);
  for (const BeliefMdp::Start& start : search.belief_mdp.starts()) {
    const BeliefView belief = start.belief.view();
    if (!search.belief_mdp.payoff().is_chance() &&
        search.pool.best(belief, kNo<NodeId>, untimed).node != kNo<NodeId>)
      continue;
    if (prover.decide(search.belief_mdp, belief, 0, untimed) == Verdict::Winning)
      prover.add_proof(search.pool, belief, untimed);
  }
  search.budget.spend(untimed.spent());
  search.update_incumbent();
  if (search.incumbent.value <= search.iteration.value())
    return search.incumbent.value >
           -kDrowned * (std::abs(search.iteration.value()) + search.belief_mdp.mdp().scale());
  return search.adopt(search.certify_trials(0));
}

}  // namespace

void seed(SearchState& search) {
  // Against the clock they get a larger share: in a short time on a large model, trials do not catch up
  // with them.
  const uint64_t affordable = search.limits.all_work() / (search.limits.work == kUnlimitedWork ? 4 : 8);
  if (search.result.upper == HUGE_VAL && search.certifies_own_payoff()) {
    Budget looping = search.budget.part(affordable);
    search.adopt_paying(find_paying_loop(search.belief_mdp.mdp().problem(), search.certified_for,
                                         search.knowledge, search.limits.question_work, looping));
    search.budget.spend(looping.spent());
  }
  Budget simple = search.budget.part(affordable);
  add_simple_controllers(search.pool, affordable / kWorkOfASeededPair, simple);
  search.budget.spend(simple.spent());
  search.update_incumbent();
  // The region's proof wanders. On a large floor that is too slow to evaluate, while improving it first is
  // quick.
  if (search.incumbent.value == -HUGE_VAL)
    search.adopt(search.iteration.start(IterationScheduler::Need::Optional, search.monitor));
  const uint64_t for_proofs = search.result.policy ? affordable : kUnlimitedWork;
  if (!certify_first_policy(search, for_proofs) && search.incumbent.value > -HUGE_VAL) {
    // One of them dawdles for so long that its values drown in rounding. The region's proof may do better.
    search.restart_trials();
    if (!certify_first_policy(search, for_proofs)) search.restart_trials();
  }
  if (!search.result.policy)
    search.adopt(search.iteration.start(IterationScheduler::Need::Essential, search.monitor));
}

}  // namespace pomshield
