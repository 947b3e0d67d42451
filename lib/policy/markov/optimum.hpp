#pragma once

#include "lib/base/budget.hpp"
#include "lib/policy/markov/process.hpp"

namespace pomshield {

/// Lowers `bounds` toward the best that a policy can earn from each vertex. They must be upper bounds to
/// begin with, which infinity is, and they stay so however early the budget ends.
///
/// `endless` is the value of a run that never ends. Where that is minus infinity, only policies that end
/// count.
void tighten_bounds(const Process& process, double endless, VertexValues& bounds, Budget& budget);

}  // namespace pomshield
