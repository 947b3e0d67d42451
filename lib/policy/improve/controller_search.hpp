// Policy iteration on a finite-state controller that is whole from the start (after Hansen, 1998, and Poupart
// and Boutilier, 2004). Each round improves the nodes for the states that they really meet, counts the visits
// forward, takes back the changes that did harm, and evaluates backward.
//
// It suits long runs with beliefs that are small and never come back exactly, as on a floor with a noisy
// sensor. A tree of backups would fill the memory there before it closed a loop.
#pragma once

#include "lib/certify/certified_policy.hpp"
#include "lib/certify/region.hpp"
#include "lib/policy/improve/improvement.hpp"
#include "lib/policy/improve/product_chain.hpp"

namespace pomshield {

class ControllerSearch {
 public:
  /// Without a discount, no step shows that a run stays safe for ever. Any other payoff but a chance needs a
  /// region that covers the start.
  static bool can_search(const UnderlyingMdp& mdp, const Region& region);
  /// About that of one round.
  static uint64_t likely_work(const UnderlyingMdp& mdp, const Region& region);

  /// For a chance whose runs should also be quick or cheap. By itself, the search gets ever more patient.
  struct Impatience {
    double of_a_straight_run;  // What it loses, as a share of its chance. Above 0.
    /// Null, or the share of its chance that a run keeps with each choice. It must outlive its use.
    const IdVector<ChoiceId, double>* survival = nullptr;
  };

  /// Once the controller would take more than `most_bytes`, it is kept coarser. If the budget ends, the
  /// search is of no use.
  ControllerSearch(const UnderlyingMdp& mdp, const Region& region, uint64_t most_bytes, Budget& budget,
                   std::optional<Impatience> fixed = std::nullopt);

  /// Goes on from the best controller so far, under another criterion.
  void fix_impatience(Impatience fixed, Budget& budget);

  /// If the budget ends, the round is lost.
  void run_round(Budget& budget);
  /// It rises whenever the best controller changes.
  uint64_t version() const { return version_; }
  bool has_lacked_memory() const { return has_lacked_memory_; }
  /// The best controller so far, with its visits and its values under the criterion.
  const LocalController& best() const { return best_; }
  const MotionSensorModel& model() const { return model_; }
  /// With the payoff's values.
  std::optional<CertifiedPolicy> certify(const Payoff& payoff, Budget& budget) const;

 private:
  static constexpr int kLeastForwardSweeps = 24;  // The counts go on from round to round.
  static constexpr int kMostForwardSweeps =
      1500;  // About as long as the criterion's discount lets a run last.
  void start_over(double impatience, Budget& budget);
  void set_impatience(double impatience, Budget& budget);
  /// Takes back the changes that did harm, and finds the occupancy and the values.
  void settle(size_t most_undoings, Budget& budget);
  bool undo_endless_changes(const ProductChain& chain, Budget& budget);
  bool undo_harmful_changes(const ProductChain& chain, Budget& budget);
  void keep_as_best(Budget& budget);
  double value_at_start() const;
  /// What there is to gain, or what has been gained if that is less.
  double scope() const;
  ImprovementStep next_step() const;
  void drop_unused_nodes(double least_flow);

  MotionSensorModel model_;
  std::vector<StartBelief> starts_;
  uint64_t most_bytes_;
  Criterion criterion_;
  double impatience_ = 0;  // What the criterion's discount takes from a run that goes straight to the goal.
  bool is_impatience_fixed_;
  IdVector<CoreState, double> observed_values_;
  double bound_ = 0;
  LocalController controller_;
  IdVector<NodeId, std::vector<ControllerMove>> last_moves_;  // Before the changes of this round.
  LocalController best_;
  double best_value_ = -HUGE_VAL;
  uint64_t version_ = 0;
  double share_changed_ = 1;
  int forward_sweeps_ = kLeastForwardSweeps;
  double coarseness_ = 1;
  uint64_t bytes_ = 0;
  bool has_lacked_memory_ = false;
  Random random_{0};
};

}  // namespace pomshield
