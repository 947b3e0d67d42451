#pragma once

#include <optional>
#include <string>

#include "lib/base/limits.hpp"
#include "lib/base/monitor.hpp"
#include "parser/syntax.hpp"

namespace pomshield::prism {

/// `stay U reach`, or `F reach`.
struct Property {
  struct Part {
    syntax::Expr expr;
    std::string text;
  };

  std::optional<Part> stay;
  Part reach;
};

/// The first almost-sure reach-avoid property in the source. Warns if it holds other properties.
Property parse_property(const Source& source, const Limits& limits, const Monitor& monitor);

}  // namespace pomshield::prism
