#pragma once

#include <optional>
#include <string>

#include "lib/base/io/files.hpp"
#include "lib/base/runtime/monitor.hpp"
#include "lib/base/text/json.hpp"
#include "lib/controller/rule_controller.hpp"

namespace pomshield {

struct GridAxes {
  std::string x;
  std::string y;
};

/// A report or a batch folder as one HTML page that needs no network.
void render_page(const Path& input, const std::optional<GridAxes>& grid, const Monitor& monitor,
                 const TextSink& write);

/// `about` is what `about_controller` gave, or null.
void render_controller_page(const std::string& title, const RuleController& controller,
                            const InputJson& about, const TextSink& write);

}  // namespace pomshield
