#pragma once

#include <optional>

#include "lib/certify/region.hpp"
#include "lib/model/belief.hpp"
#include "lib/solve/problem.hpp"
#include "lib/store/binary_format.hpp"

namespace pomshield {

/// One of a node's actions. A proof needs each of them to have a chance, and leaves their odds open.
ActionId draw_toward_the_goal(const Problem& problem, const Belief& belief, std::span<const ActionId> actions,
                              Random& random);

/// Makes a shielded agent arrive. Staying in the winning region is safe, but need not end.
///
/// When the expected distance to the goal has not hit a new low for `patience` steps, the certificate's
/// controller acts for a stretch. There can be only finitely many new lows, and each stretch is twice as long
/// as the last. A long enough one reaches the goal with a probability bounded away from 0, so some stretch
/// does with probability 1, whatever the planner does between them.
class ProgressGuard {
 public:
  /// With a patience of 0 it never steps in.
  ProgressGuard(const Problem& problem, uint64_t patience) : problem_(problem), patience_(patience) {}

  /// Whether a controller is in charge of this step, and the search is not.
  bool takes_over(const Belief& belief);

  /// The action of the region's controller, if it is in charge. The belief's support must lie in the region.
  std::optional<ActionId> action(const Belief& belief, const Region& region, Random& random);
  /// Follows a step, whoever chose it. `belief` is the one after the step.
  void observe(ActionId action, ObservationId observation, const Belief& belief, const Region& region);

  void save(BinaryWriter& out) const;
  void restore(BinaryReader& in, const Belief& belief, const Region& region);

 private:
  const Problem& problem_;
  uint64_t patience_;
  double lowest_distance_ = HUGE_VAL;
  uint64_t steps_since_low_ = 0;
  uint64_t last_stretch_ = 0;
  uint64_t stretch_left_ = 0;
  NodeId node_ = kNo<NodeId>;
};

}  // namespace pomshield
