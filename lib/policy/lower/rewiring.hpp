#pragma once

#include <deque>
#include <queue>

#include "lib/policy/belief_update.hpp"
#include "lib/policy/lower/pool.hpp"

namespace pomshield {

/// Copies a controller into a subcontroller, and decides anew where each edge leads, given the states that
/// pass it.
///
/// Probability flows from the start through the copies, the largest share first. An edge is decided again
/// when its flow has doubled or reaches a state that its target does not cover. The sets of states only grow,
/// so in the end each copy is entered only in states that its original covers.
class Rewiring {
 public:
  /// A node of the pool as it is, or a copy of a node of the controller.
  struct Target {
    NodeId node = kNo<NodeId>;
    bool is_copy = false;

    bool operator==(const Target&) const = default;
  };

  /// The controller that is copied.
  class Original {
   public:
    virtual ~Original() = default;
    virtual std::vector<const CellAction*> cell_actions(NodeId node, CellId cell) const = 0;
    /// Where an edge should lead when these states come through it.
    virtual Target choose(NodeId node, size_t move, const CellAction& cell_action, uint32_t branch,
                          BeliefView arrival, Budget& budget) = 0;
    /// Where an edge should lead that no state comes through.
    virtual Target idle(NodeId node, size_t move, uint32_t branch, CellId next) const = 0;
    /// Whether the target of an edge still does for these states.
    virtual bool covers(Target target, BeliefView arrival) const = 0;
  };

  struct Copy {
    NodeId original;
    CellId cell;
    std::vector<const CellAction*> cell_actions;
    std::vector<std::vector<Target>> targets;  // By action and branch.
    std::vector<double> flow;                  // By position: all that has come so far.
    std::vector<double> waiting;               // What has not been passed on.
    double total = 0;
    double total_waiting = 0;
    double total_when_decided = 0;
    bool has_new_states = false;
    bool is_queued = false;
    uint32_t visits = 0;
  };

  Rewiring(const Pool& pool, Original& original, Budget& budget)
      : pool_(pool), original_(original), budget_(budget) {}

  /// Returns the id that the copy will have.
  NodeId enter(NodeId node, BeliefView belief, double probability);

  /// Returns whether it came to an end within this much work. The copies that it has not got to by then are
  /// left with their idle edges.
  bool flow(uint64_t most_work);

  const std::deque<Copy>& copies() const { return copies_; }
  /// An idle edge to a copy that was never made leads to the pool's node of that id.
  std::vector<PoolNode> subcontroller() const;

 private:
  void pass_on(Copy& copy);

  const Pool& pool_;
  Original& original_;
  Budget& budget_;
  std::deque<Copy> copies_;
  HashMap<uint64_t, uint32_t> copy_of_;
  std::priority_queue<std::pair<double, uint32_t>> queue_;
  BeliefUpdate of_all_;
  BeliefUpdate of_waiting_;
  std::vector<Mass> all_;
  std::vector<Mass> waiting_;
};

}  // namespace pomshield
