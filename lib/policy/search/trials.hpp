#pragma once

#include "lib/policy/lower/backup.hpp"

namespace pomshield {

/// Finds beliefs worth a backup: it walks from the start, and backs up in reverse.
///
/// A walk mostly follows the best node. In bursts of random length it follows something else, and each walk
/// draws how often. Where there is no node to follow, it follows the fully observed values.
class Trials {
 public:
  Trials(Pool& pool, Backup& backup, Random& random, Budget& budget)
      : pool_(pool), belief_mdp_(pool.belief_mdp()), backup_(backup), random_(random), budget_(budget) {}

  void run_one();

 private:
  enum class Guide : uint8_t {
    BestNode,
    SampledState,  // What an agent would do that saw a state drawn from the belief.
    MeanBound,     // QMDP.
    Chance,
    Repetition,
  };
  struct Visit {
    CellBelief belief;
    NodeId node;
    const CellAction* cell_action;
  };

  void draw_style();
  void choose_guide(BeliefView belief, bool has_node);
  /// Null if every action gives up.
  const CellAction* choose_cell_action(BeliefView belief, NodeId node);
  const BeliefUpdate::Branch& choose_branch(const CellAction& cell_action,
                                            std::span<const BeliefUpdate::Branch> branches);
  void walk();

  Pool& pool_;
  const BeliefMdp& belief_mdp_;
  Backup& backup_;
  Random& random_;
  Budget& budget_;
  BeliefUpdate belief_update_;
  std::vector<Visit> path_;
  HashSet<uint64_t> seen_;

  // Of the walk.
  double burst_rate_ = 0;
  double haste_ = 0;
  double least_survival_ = 0;
  bool seeks_rare_branches_ = false;
  size_t most_steps_ = 0;
  size_t usual_steps_ = 16;
  // Of the burst.
  Guide guide_ = Guide::BestNode;
  size_t burst_left_ = 0;
  std::optional<uint32_t> sampled_;
  ActionId repeated_ = kNo<ActionId>;
};

}  // namespace pomshield
