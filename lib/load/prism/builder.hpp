#pragma once

#include "lib/load/expressions.hpp"

namespace pomshield {

/// Parses a PRISM source and explores its reachable states, breadth first.
Model build_prism_model(std::unique_ptr<Source> source, const LoadRequest& request, Monitor& monitor);

}  // namespace pomshield
