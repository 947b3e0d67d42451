#pragma once

#include "lib/policy/small/family.hpp"

namespace pomshield {

inline bool is_gain(double value, double over) {
  constexpr double kRounding = 1e-9;
  return value > over && (over == -HUGE_VAL || value - over > kRounding * std::abs(over));
}

inline bool has_odds(const Selection& selection) {
  return std::ranges::any_of(selection, [](uint8_t count) { return count > 1; });
}

struct RatedSelection {
  Selection selection;       // Empty for none.
  double value = -HUGE_VAL;  // As `FamilyMember` has it.
};

/// One controller of a family, with the part of the chain that it reaches.
class FamilyMember {
 public:
  struct Decision {
    HoleId hole;
    WeightId option;
  };

  /// The family must outlive it.
  explicit FamilyMember(const ControllerFamily& family) : family_(family), known_values_(family.size()) {}

  /// Finds what it reaches.
  void assign(Selection selection, Budget& budget);
  const Selection& selection() const { return selection_; }

  /// Those that it meets, the nearest first, with repeats.
  std::span<const HoleId> met_holes() const { return met_holes_; }
  /// For each way into a failure, the decisions on one path to it, the last first.
  std::vector<std::vector<Decision>> paths_to_failure() const;
  /// Those that it meets in runs that never end.
  std::vector<HoleId> endless_holes(Budget& budget) const;
  /// Of the live initial states, and a little less if it has odds. Minus infinity where a sure task fails.
  double value(Budget& budget);

 private:
  /// Calls `visit(child, probability)`.
  template <class Visit>
  void for_each_taken(Vertex vertex, const Visit& visit) const;
  void find_reached();
  bool always_ends() const { return std::ranges::find(ends_, false) == ends_.end(); }

  const ControllerFamily& family_;
  Selection selection_;
  IdVector<HoleId, uint32_t> taken_;  // How many options.
  std::vector<HoleId> met_holes_;
  // By the family's vertices.
  IdVector<Vertex, Vertex> places_;
  IdVector<Vertex, Vertex> sources_;
  VertexValues known_values_;  // Of earlier members, as a first guess.
  // By place.
  IdVector<Vertex, Vertex> reached_;
  Process chain_;
  IdVector<Vertex, bool> ends_;
  std::vector<Vertex> failing_;  // Their selected children include the failure.
};

}  // namespace pomshield
