#pragma once

#include "lib/base/runtime/budget.hpp"
#include "lib/controller/finite_controller.hpp"

namespace pomshield {

enum class ChainState : uint32_t {};

/// Whether a run goes on in a state of the chain, and why not.
enum class RunStatus : uint8_t {
  Running,
  Arrived,
  Unsafe,
  GaveUp,      // No rule matches what is seen.
  NotOffered,  // The state lacks the action.
  Late,        // The step bound is reached.
  Hopeless,    // The goal is out of reach. Only where the scope asks for that.
  Unexplored,
};

/// The Markov chain that a controller induces on a model, over the (node, state) pairs that runs can reach.
class InducedChain {
 public:
  struct Scope {
    /// Whether each twin is a state of its own. Only their variables and labels differ.
    bool keeps_twins = false;
    /// Past this many of the model's transitions, it is cut short.
    uint64_t most_transitions = UINT64_MAX;
    /// If it would be cut short: keep the states that most runs meet, until no more than this share of the
    /// runs meets any other. Without it, the nearest are kept.
    std::optional<double> tolerated_rest;
    /// Null, or the same task where each failure is a goal. Runs then end in those too.
    const Task* running = nullptr;
  };

  struct Step {
    ChainState target;
    double probability;
  };

  struct State {
    NodeId node;  // kNo where the run has ended.
    StateId state;
    RunStatus status;
    // How it was first reached. In a whole chain, that is by the fewest steps.
    ChainState source;
    ActionId action;
    StateId entered;  // The very twin.
  };

  /// The arguments must outlive it. If the budget ends, it is cut short.
  InducedChain(const Model& model, const Task& task, const ControllerLookup& controller, const Scope& scope,
               Budget& budget);

  const Model& model() const { return model_; }
  const Task& task() const { return task_; }
  const ControllerLookup& controller() const { return controller_; }

  size_t size() const { return states_.size(); }
  IdRange<ChainState> ids() const { return states_.ids(); }
  const State& operator[](ChainState id) const { return states_[id]; }
  std::span<const Step> starts() const { return starts_; }
  /// The mean of `value_of(state of the chain)` over where runs start, rounded up.
  template <class ValueOf>
  double bound_at_start(const ValueOf& value_of) const {
    const std::span<const StateId> initial = task_.pomdp.initial_states();
    const auto of_lot = [&](size_t lot) {
      const auto of_state = [&](StateId state) {
        return value_of(start_states_[lot * initial.size() + position_in(initial, state)]);
      };
      return task_.pomdp.mean_at_start(of_state).above();
    };
    return mean_over_lots(controller_.lots, of_lot).above();
  }
  /// The nodes in which the runs of one lot start, in order; kNo where they give up.
  std::vector<NodeId> first_nodes(size_t lot) const;
  /// Each target once. Empty unless it is running.
  std::span<const Step> steps(ChainState id) const {
    return std::span(steps_).subspan(rows_[id].first, rows_[id].count);
  }
  bool is_whole() const;
  bool ends_at_failures() const { return running_ != nullptr; }
  uint64_t transitions_visited() const { return transitions_visited_; }

  /// The states with a path into the set.
  IdVector<ChainState, bool> leading_to(IdVector<ChainState, bool> set) const;
  /// For a task that recurs: the states from which a run surely keeps it. The sink is not among them.
  IdVector<ChainState, bool> sure_to_recur() const;
  /// For a task that persists: the states from which a run never leaves the lasting ones.
  IdVector<ChainState, bool> sure_to_persist() const;
  /// How often a run is in each state, roughly. A run counts for about `horizon` steps.
  IdVector<ChainState, double> visits(double horizon, Budget& budget) const;

  /// By move, the nodes to which runs go on from this one, in order; kNo where they give up. Empty if no run
  /// comes to it. For a chain that is whole.
  std::vector<std::vector<NodeId>> successors(NodeId node) const;

  /// The nodes that run, each with its states and the edges that those need. The values are 0.
  ValuedController running_part() const;
  /// For each node, its id in that, or kNo.
  IdVector<NodeId, NodeId> running_ids() const;

 private:
  struct Row {
    size_t first = 0;
    uint32_t count = 0;
  };

  void begin();
  void explore_nearest(uint64_t most_transitions, Budget& budget);
  void explore_likeliest(uint64_t most_transitions, double tolerated_rest, Budget& budget);
  void expand(ChainState id, Budget& budget);
  NodeId next_node(NodeId node, size_t move, ObservationId observation);
  ChainState enter(NodeId node, size_t move, StateId target, ChainState source);
  ChainState intern(State state);

  const Model& model_;
  const Task& task_;
  const ControllerLookup& controller_;
  bool keeps_twins_;
  const Task* running_;
  IdVector<ChainState, State> states_;
  IdVector<ChainState, Row> rows_;
  std::vector<ChainState> start_states_;  // By lot, and then by initial state.
  std::vector<Step> starts_;
  std::vector<Step> steps_;
  HashMap<uint64_t, ChainState> ids_;
  IdVector<NodeId, std::vector<HashMap<ObservationId, NodeId>>> edges_;  // Those met so far, by move.
  std::vector<HashMap<ObservationId, NodeId>> start_edges_;              // By lot.
  uint64_t transitions_visited_ = 0;
};

}  // namespace pomshield
