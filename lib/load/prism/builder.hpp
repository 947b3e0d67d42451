#pragma once

#include "lib/load/expressions.hpp"

namespace pomshield {

inline constexpr std::string_view kPrismFormat = "prism";

/// Parses a PRISM source. The model has no states yet.
Model empty_prism_model(std::unique_ptr<Source> source, const LoadRequest& request, const Monitor& monitor);

/// Parses a PRISM source and explores its reachable states, breadth first.
Model build_prism_model(std::unique_ptr<Source> source, const LoadRequest& request, Monitor& monitor);

}  // namespace pomshield
