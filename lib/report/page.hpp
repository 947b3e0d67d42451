#pragma once

#include <optional>
#include <string>

#include "lib/base/files.hpp"

namespace pomshield {

struct GridAxes {
  std::string x;
  std::string y;
};

/// A report or a batch folder as one HTML page that needs no network.
std::string render_page(const Path& input, const std::optional<GridAxes>& grid);

}  // namespace pomshield
