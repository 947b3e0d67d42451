#pragma once

#include <array>

#include "lib/base/runtime/budget.hpp"
#include "lib/certify/controller.hpp"
#include "lib/policy/belief_mdp.hpp"

namespace pomshield {

/// The nodes of one cell, stored so that the best for a belief is a vector loop over its support: in blocks
/// of 16 nodes, by state, as floats. That only ranks them; whoever asks works out the value in doubles.
class AlphaVectors {
 public:
  /// `values` has one for each state of the cell, in units of `scale`.
  void add(NodeId node, std::span<const double> values, double scale);

  /// kNo if each is worth minus infinity.
  NodeId best(BeliefView belief, Budget& budget) const;

  std::span<const NodeId> nodes() const { return nodes_; }

  template <class Renumber>
  void renumber(const Renumber& renumber_one) {
    std::ranges::for_each(nodes_, renumber_one);
  }

 private:
  static constexpr size_t kWidth = 16;  // The floats in a cache line.
  struct alignas(64) Row {
    std::array<float, kWidth> values;
  };

  std::vector<NodeId> nodes_;
  std::vector<std::vector<Row>> blocks_;
};

}  // namespace pomshield
