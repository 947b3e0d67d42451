#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lib/plan/pomcp/alias_sampler.hpp"
#include "lib/plan/pomcp/search_tree.hpp"
#include "lib/solve/oracle.hpp"

namespace pomshield {

struct SearchSettings {
  std::optional<uint64_t> simulations;  // Absent when only time ends a search.
  uint64_t depth;
  double exploration;
  double discount;
  /// For a guided search, whose simulations cost in proportion to the belief.
  uint64_t work = kUnlimitedWork;
};

struct ActionValue {
  ActionId action;
  double value;
};

struct SearchCounts {
  uint64_t simulations = 0;
  uint64_t steps = 0;  // In the tree and in rollouts.
};

/// Partially observable Monte-Carlo planning (Silver and Veness, 2010) with on-the-fly backtracking.
///
/// An action is pruned from a node when a particle shows that it is unusable, and a node without actions
/// prunes the action that leads to it. Given an oracle, a node that is visited often also has its exact
/// support checked. None of this bears on safety, which rests on the actions given for the root.
class Pomcp {
 public:
  struct Root {
    std::span<const StateId> states;  // Of the simulator.
    std::span<const double> probabilities;
    std::span<const ActionId> actions;
    Oracle* oracle = nullptr;
    SupportId support = kNo<SupportId>;
  };

  Pomcp(const Simulator& simulator, const SearchSettings& settings, const Monitor& monitor);

  /// The estimated return of each root action that was tried.
  std::vector<ActionValue> search(const Root& root, Deadline deadline, Random& random, SearchCounts& counts);
  /// Moves the root to the history that came true.
  void advance(ActionId action, ObservationId observation);
  void forget() { root_ = kNo<TreeNodeId>; }

 private:
  struct Visit {
    SearchTree::Node* node;
    uint32_t slot;
    float reward;
  };

  void set_root(const Root& root);
  TreeNodeId add_node(StateId state);
  void simulate(StateId state);
  void back_up(size_t depth, float value);
  void back_out(size_t depth);
  void begin_rollout(StateId state, size_t depth);
  void advance_rollouts();
  void check_support(SearchTree::Node& node, const Visit& parent);

  const Simulator& simulator_;
  SearchSettings settings_;
  float discount_;
  const Monitor& monitor_;
  SearchTree tree_;
  TreeNodeId root_ = kNo<TreeNodeId>;
  Oracle* oracle_ = nullptr;
  Random random_{0};
  uint64_t step_count_ = 0;
  AliasSampler root_sampler_;
  std::vector<float> root_rewards_;  // By slot: the first step's reward, averaged over the belief.
  std::vector<Visit> path_;

  /// A simulation whose rollout is still running. It was backed up with a guess, to be corrected.
  struct Pending {
    std::vector<Visit> path;
    size_t depth = 0;
    float guess = 0;
  };
  RolloutLanes lanes_;
  std::array<Pending, RolloutLanes::kLanes> pending_;
};

}  // namespace pomshield
