// All controllers of one size, as one parametric Markov chain (Junges et al., 2018). A *hole* is a decision
// that a controller makes: the action of a node, or the target of an edge. Each of its options has a
// parameter, which is its probability. So every vertex is worth its reward plus a weighted sum over its
// children, whether the weights are the model's or a hole's, and one loop serves both.
#pragma once

#include "lib/controller/finite_controller.hpp"
#include "lib/policy/improve/motion_sensor_model.hpp"

namespace pomshield {

enum class HoleId : uint32_t {};
/// Numbers the model's probabilities, and after them the parameters.
enum class WeightId : uint32_t {};

/// How many times a controller takes each option. An edge takes one, once. A node has that many moves with
/// the action, which makes its odds.
using Selection = IdVector<WeightId, uint8_t>;

struct FamilyShape {
  enum class Nodes : uint8_t { InAll, ForEachObservation };

  Nodes nodes;
  uint32_t count;
};

class ControllerFamily {
 public:
  /// Where an action leads that the state lacks, or that a sure task cannot survive.
  static constexpr Vertex kFailure{0};

  struct Hole {
    IdRange<WeightId> options;
    bool is_action;
  };

  /// Null if it would have more than `most_children`, or if the budget ends. The models must outlive it.
  static std::unique_ptr<ControllerFamily> make(const MotionSensorModel& split, const Model& model,
                                                FamilyShape shape, uint64_t most_children, Budget& budget);

  const UnderlyingMdp& mdp() const { return split_.mdp(); }
  FamilyShape shape() const { return shape_; }

  /// Children come before their parents wherever the model has no loop, and otherwise those near the goal
  /// first.
  IdRange<Vertex> ids() const { return children_.ids(); }
  size_t size() const { return children_.size(); }
  size_t child_count() const { return children_.item_count(); }
  std::span<const Vertex> children(Vertex vertex) const { return children_[vertex]; }
  /// That of the first child. The others follow it.
  WeightId first_weight(Vertex vertex) const { return first_weights_[vertex]; }
  /// kNo where chance decides.
  HoleId hole_of(Vertex vertex) const { return holes_of_[vertex]; }
  double reward(Vertex vertex) const { return steps_[vertex] == nullptr ? 0 : steps_[vertex]->reward; }
  double leak(Vertex vertex) const { return steps_[vertex] == nullptr ? 0 : steps_[vertex]->leak; }
  std::span<const Weighted<Vertex>> starts() const { return starts_; }
  bool has_loops() const { return has_loops_; }
  /// The fewest steps from the start to a goal, with luck.
  double distance() const { return distance_; }

  const IdVector<HoleId, Hole>& holes() const { return holes_; }
  /// With parameters of 0.
  const IdVector<WeightId, double>& weights() const { return weights_; }
  /// Those of the model's motions, of which each step has one.
  IdRange<WeightId> motion_weights() const { return {0, motion_count_}; }

  /// Both must outlive the result.
  ControllerLookup lookup(const Selection& selection) const;
  /// Nothing if the controller is too large. A hole on which it is silent has no option selected.
  std::optional<Selection> selection_of(const FiniteController& controller) const;

 private:
  class Builder;

  ControllerFamily(const MotionSensorModel& split, const Model& model, FamilyShape shape)
      : split_(split), model_(model), shape_(shape) {}

  /// Where edges begin: at the start, or in a move of a node.
  enum class MoveId : uint32_t {};
  static constexpr MoveId kStart{0};

  struct Node {
    HoleId hole;
    std::vector<ActionId> actions;  // The hole's options.
    MoveId first_move;              // One follows for each of them.
  };

  /// kNo if there is nothing to decide.
  HoleId edge_hole(MoveId move, ObservationId observation) const;

  const MotionSensorModel& split_;
  const Model& model_;
  FamilyShape shape_;
  Rows<Vertex, Vertex> children_;
  IdVector<Vertex, WeightId> first_weights_;
  IdVector<Vertex, HoleId> holes_of_;
  IdVector<Vertex, const MotionSensorModel::Row*> steps_;  // Null unless the vertex takes one.

  std::vector<Weighted<Vertex>> starts_;
  bool has_loops_ = false;
  double distance_ = 0;
  IdVector<HoleId, Hole> holes_;
  IdVector<WeightId, double> weights_;
  uint32_t motion_count_ = 0;
  IdVector<NodeId, Node> nodes_;
  IdVector<ObservationId, IdRange<NodeId>> candidates_;  // The options of an edge, by plain observation.
  HashMap<uint64_t, HoleId> edge_holes_;
};

}  // namespace pomshield
