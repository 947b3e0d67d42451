#pragma once

#include <optional>

#include "lib/base/runtime/budget.hpp"
#include "lib/policy/markov/process.hpp"

namespace pomshield {

/// A vertex's value in the first process is its value in this one plus its potential.
struct ShapedProcess {
  Process process;
  IdVector<Vertex, Approximation> potentials;
};

/// Reward shaping (Ng, Harada and Russell, 1999) that leaves no gain on any option by which a run can stay
/// for ever. A loop whose rewards cancel out is then free. Nothing if some loop pays, or if that is not ruled
/// out.
std::optional<ShapedProcess> shape_by_potential(const Process& process, Budget& budget);

}  // namespace pomshield
