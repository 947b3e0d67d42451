// One attempt at a good controller of a family: improve its relaxation from a random start, or from the best
// so far with some of its decisions undone; round that; and mend and improve the result by single changes.
#pragma once

#include "lib/policy/small/member.hpp"
#include "lib/policy/small/relaxation.hpp"

namespace pomshield {

class Ascent {
 public:
  /// The family must outlive it.
  explicit Ascent(const ControllerFamily& family) : family_(family), relaxation_(family), member_(family) {}

  /// `attempt` counts those on this family. It seeds the choices, and later ones may take longer. If the
  /// budget ends, the result is the best so far.
  RatedSelection run(const RatedSelection& incumbent, uint64_t attempt, size_t lane, Budget& budget);

 private:
  /// To one hole.
  struct Change {
    uint64_t key() const { return uint64_t{raw(added)} << 32 | raw(dropped); }

    double gain = 0;  // To first order.
    WeightId added = kNo<WeightId>;
    WeightId dropped = kNo<WeightId>;
  };

  /// Without loops, one is exact.
  int sweeps(int with_loops) const { return family_.has_loops() ? with_loops : 1; }
  void begin(const RatedSelection& incumbent, bool is_first, Budget& budget);
  void climb(int steps, Budget& budget);
  /// Rounds the relaxation. Where that fails a sure task, it rules out what is to blame and tries again.
  RatedSelection round(int most_times, Budget& budget);
  /// Gives each node in such a loop its next likeliest action too.
  bool leave_endless_loops(Budget& budget);
  void polish(RatedSelection& best, Budget& budget);
  Change best_change(HoleId hole, const Selection& selection, int most_times,
                     const HashSet<uint64_t>& failed) const;
  bool try_changes(std::span<const Change> changes, RatedSelection& best, Budget& budget);

  const ControllerFamily& family_;
  Relaxation relaxation_;
  FamilyMember member_;
  Random random_{0};
  Relaxation::Impatience impatience_;
};

}  // namespace pomshield
