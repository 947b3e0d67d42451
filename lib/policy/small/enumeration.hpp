#pragma once

#include "lib/policy/small/member.hpp"

namespace pomshield {

/// Tries every controller without odds of a tiny family, a few at a time. Those that differ only in holes
/// that they never meet count as one.
class Enumeration {
 public:
  /// How many there are at most.
  static double size_of(const ControllerFamily& family);

  /// The family must outlive it, and its size fit in 64 bits.
  explicit Enumeration(const ControllerFamily& family)
      : family_(family), member_(family), digits_(family.holes().size()), is_listed_(digits_.size()) {}

  /// Goes on until the budget ends, and replaces `best` by any that is better.
  void run(RatedSelection& best, Budget& budget);
  bool is_finished() const { return is_finished_; }

 private:
  Selection selection() const;
  void advance();

  const ControllerFamily& family_;
  FamilyMember member_;
  IdVector<HoleId, uint64_t> digits_;  // The option of an edge, and 1 less than the bits of a node's actions.
  std::vector<HoleId> listed_;         // Those that are met. The last changes fastest.
  IdVector<HoleId, bool> is_listed_;
  bool is_finished_ = false;
};

}  // namespace pomshield
