#pragma once

#include <deque>

#include "lib/policy/search/gap_search.hpp"
#include "lib/policy/search/iteration_scheduler.hpp"
#include "lib/policy/search/lane.hpp"
#include "lib/policy/search/periodic_tasks.hpp"
#include "lib/policy/search/progress.hpp"

namespace pomshield {

/// What the phases of `close_gap` share: the nodes, the bounds, the best certified policy and the work that
/// has been spent.
struct SearchState {
  SearchState(const BeliefMdp& searched, const Payoff& payoff, const Knowledge& proofs,
              const SearchLimits& given, const Monitor& shown);

  Budget new_budget() const;
  /// Under the belief MDP's payoff.
  double best_value() const;
  double seconds_left() const;
  bool certifies_own_payoff() const;
  uint64_t spent() const;
  double precision() const;
  void update_incumbent();
  void restart_trials();
  bool trials_have_news() const;
  std::optional<RankedPolicy> certify_trials(uint64_t most_pairs,
                                             std::optional<uint64_t> work = std::nullopt);
  bool is_enough(double lower) const;
  uint64_t trial_count() const;
  /// Returns whether there was a policy.
  bool adopt(std::optional<RankedPolicy> found);
  void adopt_paying(std::optional<CertifiedPolicy> policy);

  const BeliefMdp& belief_mdp;
  const Payoff& certified_for;
  const Knowledge& knowledge;
  const SearchLimits& limits;
  const Monitor& monitor;
  Stopwatch watch;
  Deadline deadline;
  Budget budget;

  Pool pool;
  Incumbent incumbent;
  LoopCloser loop_closer;
  Certifier certifier;
  IterationScheduler iteration;
  BeliefGrid grid;
  std::deque<Lane> lanes;  // The first is for the upper bound.
  std::vector<Trials> trials;
  std::optional<GapTrials> gap_trials;
  SearchResult result;
  ResultKeeper keeper{result, watch, limits.watch};
  SearchProgress progress;
};

}  // namespace pomshield
