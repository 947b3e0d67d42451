#pragma once

#include <functional>

#include "lib/base/runtime/budget.hpp"
#include "lib/policy/markov/process.hpp"

namespace pomshield {

struct BoundRules {
  /// The value of a run that never ends. Where that is minus infinity, only policies that end count.
  double endless;
  /// No state is worth more than this, or than 0. It bounds what a misplaced share of a belief can gain.
  double headroom = 0;
  /// For an option that misplaces: the most that this can add up to in a free loop, relative to each weight.
  std::function<double(Vertex, Option)> drift;
};

/// Lowers `bounds` toward the best that a policy can earn from each vertex. They must be upper bounds to
/// begin with, which infinity is, and they stay so however early the budget ends. Each option must have its
/// inaccuracy.
void tighten_bounds(const Process& process, const BoundRules& rules, VertexValues& bounds, Budget& budget);

/// For a process that always ends, and earns `most` at most: whether no option improves on the values, which
/// makes them upper bounds.
bool are_upper_bounds(const Process& process, const VertexValues& values, double most);

}  // namespace pomshield
