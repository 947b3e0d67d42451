#pragma once

#include "lib/base/math/components.hpp"
#include "lib/base/runtime/budget.hpp"
#include "lib/policy/markov/process.hpp"

namespace pomshield {

/// The largest sets of vertices among which a run can move for ever.
struct EndComponents {
  Rows<ComponentId, Vertex> members;  // Every other vertex is alone in its row.
  IdVector<Vertex, ComponentId> component_of;
  IdVector<Option, bool> stays;  // The options by which it does so.
};

enum class Using : uint8_t { FreeOptions, AllOptions };

EndComponents find_end_components(const Process& process, Using options, Budget& budget);

}  // namespace pomshield
