#pragma once

#include "lib/policy/improve/local_controller.hpp"

namespace pomshield {

/// The Markov chain of a controller on the model. It has a vertex for each (node, state) pair, and one for
/// each arrival before its reading. Vertices near the goal come first, so that a sweep carries values a long
/// way.
class ProductChain {
 public:
  ProductChain(const MotionSensorModel& model, const LocalController& controller, const Criterion& criterion,
               Budget& budget);

  const Process& process() const { return process_; }
  Vertex vertex(NodeId node, size_t position) const { return pairs_[node][position]; }

  /// Replaces the nodes' values by their own, to within `tolerance` for each sweep. Returns whether it got
  /// there.
  bool evaluate(LocalController& controller, double tolerance, int most_sweeps, Budget& budget) const;
  /// The same for the occupancy, which is carried forward from the starts and from the homes of the nodes.
  void count_visits(LocalController& controller, std::span<const StartBelief> starts, int most_sweeps,
                    Budget& budget) const;
  /// Gives each pair that has no value yet that of its step. Returns for each node what its step adds to its
  /// values, summed over its occupancy. By the performance difference lemma (Kakade and Langford, 2002) these
  /// add up to the gain at the start, over the controller whose values they are.
  IdVector<NodeId, double> advantages(LocalController& controller, Budget& budget) const;
  /// Those with a path to an end, or to giving up.
  IdVector<Vertex, bool> ending_vertices(Budget& budget) const;
  IdVector<Vertex, bool> vertices_leading_to(IdVector<Vertex, bool> set) const;

  /// A first guess for every vertex.
  VertexValues values_from(const LocalController& controller) const;
  void values_into(const VertexValues& values, LocalController& controller) const;

 private:
  Process process_;
  Rows<NodeId, Vertex> pairs_;
  IdVector<Vertex, bool> is_arrival_;
};

}  // namespace pomshield
