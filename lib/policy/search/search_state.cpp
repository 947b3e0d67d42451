#include "lib/policy/search/search_state.hpp"

namespace pomshield {

SearchState::SearchState(const BeliefMdp& searched, const Payoff& payoff, const Knowledge& proofs,
                         const SearchLimits& given, const Monitor& shown)
    : belief_mdp(searched),
      certified_for(payoff),
      knowledge(proofs),
      limits(given),
      monitor(shown),
      deadline(limits.seconds),
      budget(new_budget()),
      pool(belief_mdp),
      incumbent{std::vector(belief_mdp.starts().size(), kNo<NodeId>)},
      loop_closer(pool, new_budget()),
      certifier(pool, certified_for),
      iteration(belief_mdp.mdp(), certified_for, *knowledge.winning, limits.all_work(), limits.grid_bytes,
                new_budget()),
      grid(belief_mdp) {
  result.lower = belief_mdp.payoff().of_giving_up();
  result.upper = belief_mdp.mdp().bound_at_start();
}

Budget SearchState::new_budget() const { return {kUnlimitedWork, deadline, monitor}; }

double SearchState::best_value() const { return std::max(incumbent.value, iteration.value()); }

double SearchState::seconds_left() const { return limits.seconds.value_or(HUGE_VAL) - watch.seconds(); }

bool SearchState::certifies_own_payoff() const { return &certified_for == &belief_mdp.payoff(); }

uint64_t SearchState::spent() const {
  uint64_t sum = budget.spent() + loop_closer.spent() + certifier.spent() + iteration.spent();
  for (const Lane& lane : lanes) sum += lane.spent();
  return sum;
}

double SearchState::precision() const {
  // That of a chance goes by the policy's risk, since the other bound may well leave none.
  if (belief_mdp.payoff().is_chance()) return limits.precision(std::max(best_value(), 0.0));
  return std::isfinite(best_value())
             ? std::min(limits.precision(best_value()), limits.precision(result.upper))
             : limits.precision(0);
}

void SearchState::update_incumbent() {
  std::vector<NodeId>& starts = incumbent.starts;
  for (size_t i = 0; i < starts.size(); ++i)
    starts[i] = pool.best(belief_mdp.starts()[i].belief.view(), starts[i], budget).node;
  incumbent.value = value_of_starts(pool, starts);
  progress.note_policy(best_value(), precision(), spent());
}

void SearchState::restart_trials() {
  pool = Pool(belief_mdp);
  incumbent = {std::vector(belief_mdp.starts().size(), kNo<NodeId>)};
}

bool SearchState::trials_have_news() const {
  return certifier.is_behind(incumbent) && incumbent.value > iteration.value();
}

std::optional<RankedPolicy> SearchState::certify_trials(uint64_t most_pairs, std::optional<uint64_t> work) {
  std::optional<CertifiedPolicy> policy = certifier.run(incumbent, work ? *work : spent(), most_pairs);
  return policy ? std::optional(RankedPolicy{std::move(*policy), incumbent.value}) : std::nullopt;
}

bool SearchState::is_enough(double lower) const {
  return lower >= result.upper || result.upper - lower <= precision() ||
         (limits.is_enough && limits.is_enough(lower, result.upper));
}

uint64_t SearchState::trial_count() const {
  uint64_t count = 1;
  for (size_t i = 1; i < lanes.size(); ++i) count += lanes[i].trial_count();
  return count;
}

bool SearchState::adopt(std::optional<RankedPolicy> found) {
  if (!found) return false;
  if (certifies_own_payoff()) found->rank = found->policy.value();
  keeper.offer(std::move(*found), spent());
  return true;
}

void SearchState::adopt_paying(std::optional<CertifiedPolicy> policy) {
  if (policy) adopt(RankedPolicy{std::move(*policy), HUGE_VAL});
}

}  // namespace pomshield
