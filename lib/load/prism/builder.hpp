#pragma once

#include <span>
#include <string>

#include "lib/model/model.hpp"

namespace pomshield {

/// Parses a PRISM source and explores its reachable states, breadth first.
Model build_model(std::unique_ptr<Source> source, std::span<const std::string> constants,
                  const Limits& limits, Monitor& monitor,
                  std::shared_ptr<const prism::PropertyFile> properties = nullptr);

}  // namespace pomshield
