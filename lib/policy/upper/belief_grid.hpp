#pragma once

#include "lib/base/containers/interner.hpp"
#include "lib/policy/belief_update.hpp"
#include "lib/policy/markov/process.hpp"
#include "lib/policy/upper/triangulation.hpp"

namespace pomshield {

/// Upper bounds from ever finer grids of beliefs. After each step the agent is told which grid point around
/// its belief the state was drawn from. That can only help it, and leaves finitely many beliefs.
///
/// It pays where very many small beliefs all matter, which trials from the start would visit one by one.
class BeliefGrid {
 public:
  explicit BeliefGrid(const BeliefMdp& belief_mdp) : belief_mdp_(belief_mdp), triangulation_(belief_mdp) {}

  /// A little more work on the next grid. Returns whether that has been solved, and now gives the bounds.
  bool refine(Budget& budget);
  /// Of the grid that gives the bounds; 1 stands for the fully observed ones.
  uint32_t resolution() const { return solved_.resolution; }
  /// Whether it can go on within that memory. If not, the grid that is being worked on is freed.
  bool fits(uint64_t most_bytes);
  bool has_lacked_memory() const { return has_lacked_memory_; }

  double bound(BeliefView belief, Budget& budget);
  double bound_at_start(Budget& budget);

 private:
  struct Level {
    uint64_t bytes() const { return 4 * points.item_count() + 40 * points.size(); }

    uint32_t resolution = 1;
    Interner<Vertex, uint32_t> points;
    VertexValues bounds;
  };

  double corner_bound(GridPoint point, uint32_t resolution) const;
  Vertex intern(GridPoint point);
  void drop_next_level();
  void begin_level(Budget& budget);
  /// Valid until the next call.
  BeliefView belief_at(Vertex vertex);
  void expand(Vertex vertex, Budget& budget);
  double drift(Vertex vertex, Option option, Budget& budget);

  const BeliefMdp& belief_mdp_;
  Level solved_;
  Level next_;
  Process process_;  // Of the next level, as far as it is expanded.
  Triangulation triangulation_;
  BeliefUpdate belief_update_;
  std::vector<Mass> masses_;
  bool has_lacked_memory_ = false;
};

}  // namespace pomshield
