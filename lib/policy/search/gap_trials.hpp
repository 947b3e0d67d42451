#pragma once

#include "lib/policy/lower/backup.hpp"
#include "lib/policy/upper/belief_graph.hpp"

namespace pomshield {

/// Walks where the two bounds are furthest apart, as HSVI does: it takes the action with the best upper
/// bound, and an observation by its share of the gap. Both bounds are backed up on the way home.
class GapTrials {
 public:
  GapTrials(Pool& pool, Backup& backup, Prover& prover, BeliefGrid& grid, Random& random, Budget& budget);

  /// `precision` is the gap at the start that is good enough.
  void run_one(double precision, bool policy_has_settled);

  /// From now on, part of the work goes into the informed bound and into grids, unless they would take more
  /// than this.
  void use_global_bounds(uint64_t most_bytes);
  /// Whether one of them is due by the time that it has spent so much.
  bool has_bound_to_come(uint64_t spent) const;

  /// On the value at the start.
  double bound() const { return graph_.bound_at_start(); }
  uint64_t bytes() const { return graph_.bytes(); }
  BeliefGraph take_graph() && { return std::move(graph_); }

 private:
  struct Visit {
    BeliefId belief;
    const CellAction* cell_action;
  };
  struct Known {
    double lower = -HUGE_VAL;
    uint64_t on_walk = 0;
    bool has_lower = false;
    bool was_decided = false;
  };

  double gap(BeliefId id);
  /// Null if there is nowhere new to go.
  const BeliefGraph::Link* choose_link(std::span<const BeliefGraph::Link> links, double tolerated);
  const BeliefGraph::Link* step_from(Visit& here, double tolerated);
  void ask_shield(BeliefId id);
  bool is_turn_of_grid() const;
  void refine_grid();
  void use_informed_bound();

  Pool& pool_;
  Backup& backup_;
  Prover& prover_;
  BeliefGrid& grid_;
  Random& random_;
  Budget& budget_;
  BeliefGraph graph_;
  uint64_t most_grid_bytes_ = 0;
  uint64_t informed_size_ = 0;  // A pass of the informed bound that is to come next, or 0.
  uint64_t spent_on_grid_ = 0;
  bool grid_leads_ = false;  // When the last one was solved, it beat the trials.
  IdVector<BeliefId, Known> known_;
  std::vector<Visit> path_;
  std::vector<std::pair<double, const BeliefGraph::Link*>> weighted_;
  uint64_t walk_ = 0;
  uint64_t next_solve_ = 0;
};

}  // namespace pomshield
