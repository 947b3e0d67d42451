#pragma once

#include "lib/policy/search/gap_trials.hpp"
#include "lib/policy/search/trials.hpp"

namespace pomshield {

/// One part of the search, with all that it may change. A thread has it to itself for a round.
class Lane {
 public:
  Lane(const Pool& shared, const Knowledge& knowledge, uint64_t question_work, uint64_t number,
       double least_gain, Budget budget)
      : shared_(shared),
        pool_(Pool::extending(shared)),
        budget_(budget),
        random_(number),
        prover_(shared.belief_mdp().mdp().problem(), knowledge, question_work),
        backup_(pool_, prover_, least_gain, budget_) {}

  void set_least_gain(double least_gain) { backup_.set_least_gain(least_gain); }
  Lane(const Lane&) = delete;
  Lane& operator=(const Lane&) = delete;

  Trials trials() { return {pool_, backup_, random_, budget_}; }
  GapTrials gap_trials(BeliefGrid& grid) { return {pool_, backup_, prover_, grid, random_, budget_}; }

  /// Calls `trial` until `work` is spent. What the last one overdraws is taken from the next round.
  template <class Trial>
  void run(uint64_t work, const Trial& trial) {
    pool_ = Pool::extending(shared_);
    allowed_ += work;
    // Proofs get two fifths of the work, and may save up an eighth of it for one that is hard.
    backup_.credit_for_proofs = std::min(backup_.credit_for_proofs, static_cast<int64_t>(allowed_ / 8)) +
                                static_cast<int64_t>(work * 2 / 5);
    for (; budget_.spent() < allowed_ && !budget_.exhausted(); ++trial_count_) {
      budget_.spend(kWorkOfAnyTrial);
      trial();
    }
  }

  /// It has nothing to hand in after a round that it sat out.
  void hand_in(Pool& shared, Budget& budget) {
    shared.absorb(std::exchange(pool_, Pool(shared.belief_mdp())), budget);
  }
  uint64_t spent() const { return budget_.spent(); }
  uint64_t trial_count() const { return trial_count_; }

 private:
  static constexpr uint64_t kWorkOfAnyTrial = 50;  // So that trials which do nothing still end a round.

  const Pool& shared_;
  Pool pool_;
  Budget budget_;
  Random random_;
  Prover prover_;
  Backup backup_;
  uint64_t allowed_ = 0;
  uint64_t trial_count_ = 0;
};

}  // namespace pomshield
