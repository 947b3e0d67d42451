#pragma once

#include <optional>

#include "lib/base/runtime/budget.hpp"
#include "lib/policy/markov/process.hpp"

namespace pomshield {

/// Solves a Markov chain exactly, by taking out one vertex after another, the cheapest first.
///
/// No probability is ever subtracted (Grassmann, Taksar and Heyman, 1985), so a loop that is left once in a
/// billion turns is solved as accurately as any other.
class Elimination {
 public:
  /// For a chain that ends, and has no self-loops. Nothing if it would take more than `most_work`.
  static std::optional<Elimination> of(const Process& chain, uint64_t most_work, Budget& budget);

  /// The values under these rewards.
  VertexValues solve(VertexValues rewards) const;

 private:
  struct Weighted {
    Vertex vertex;
    double weight;
  };
  struct Row {
    std::vector<Weighted> steps;
    std::vector<Weighted> sources;  // The weights are filled in when the vertex is taken out.
    double leak = 0;
    double leaves = 0;
    uint64_t live_sources = 0;
    bool is_out = false;

    uint64_t cost() const { return live_sources * steps.size(); }
  };

  /// Returns the work.
  uint64_t take_out(Vertex vertex);
  void bypass(Vertex vertex, Weighted& source);

  IdVector<Vertex, Row> rows_;
  std::vector<Vertex> order_;
  IdVector<Vertex, uint32_t> positions_;  // Scratch: where a target stands in the row at hand.
};

}  // namespace pomshield
