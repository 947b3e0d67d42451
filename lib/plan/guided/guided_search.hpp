#pragma once

#include "lib/plan/guided/promise.hpp"
#include "lib/plan/pomcp/pomcp.hpp"
#include "lib/policy/belief_update.hpp"

namespace pomshield {

/// POMCP with the controller as its rollout policy. A simulation goes down by UCB and sampled observations,
/// and adds one history to the tree.
///
/// A rollout's result is known exactly, from the controller's values. So a history holds its exact belief in
/// place of particles, and a backup in place of a mean. Each value in the tree is then that of a policy,
/// which the agent can promise.
class GuidedSearch {
 public:
  GuidedSearch(const SearchSettings& settings, const Monitor& monitor)
      : settings_(settings), monitor_(monitor) {}

  /// The certified value of each action that has one, after one backup at the belief.
  std::vector<ActionValue> back_up(BeliefView belief, const Promise& promise);

  /// Moves the promise to the best plan that it finds, and returns the values as `back_up` does.
  std::vector<ActionValue> improve(BeliefView belief, Promise& promise, Deadline deadline, Random& random,
                                   SearchCounts& counts);

 private:
  enum class HistoryId : uint32_t {};
  enum class EdgeId : uint32_t {};
  struct History {
    CellId cell;
    size_t first_mass;
    size_t mass_count;
    double probability;  // Given its parent's edge.
    Valued rollout;
    double value;
    double bound;
    IdRange<EdgeId> edges;
    EdgeId best = kNo<EdgeId>;  // kNo while the rollout is as good.
    uint32_t visits = 0;
    bool is_expanded = false;
    ObservationId seen = kNo<ObservationId>;  // After its parent's edge.
  };
  struct Edge {
    const CellAction* cell_action;
    double reward;
    IdRange<HistoryId> children;
    double value = 0;
    double bound = 0;
    uint32_t visits = 0;
  };

  BeliefView belief_of(const History& history) const {
    return {history.cell, std::span(masses_).subspan(history.first_mass, history.mass_count)};
  }
  void set_root(BeliefView belief, const Promise& promise, Budget& budget);
  void add_history(BeliefView belief, double probability, NodeId inherited, const Promise& promise,
                   Budget& budget);
  void expand(HistoryId id, const Promise& promise, Budget& budget);
  void update(HistoryId id, const Promise& promise);
  /// kNo if no edge could bring a real gain.
  EdgeId select(const History& history, const Promise& promise) const;
  /// Returns its steps.
  size_t simulate(const Promise& promise, Random& random, Budget& budget);
  NodeId write_plan(HistoryId id, const Promise& promise, std::vector<ControllerNode>& nodes) const;
  std::vector<ActionValue> root_values() const;

  SearchSettings settings_;
  const Monitor& monitor_;
  IdVector<HistoryId, History> histories_;  // The root is the first.
  IdVector<EdgeId, Edge> edges_;
  std::vector<Mass> masses_;
  std::vector<HistoryId> path_;
  BeliefUpdate belief_update_;
};

}  // namespace pomshield
