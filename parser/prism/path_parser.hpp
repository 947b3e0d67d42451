#pragma once

#include "lib/base/limits.hpp"
#include "parser/prism/lexer.hpp"
#include "parser/prism/path_formula.hpp"

namespace pomshield::prism {

struct ParsedPath {
  PathFormula formula;
  /// Of a temporal operator that is within the reach of another only for lack of parentheses, as in `F a & F
  /// b`.
  std::optional<Location> swallowed;
};

/// Reads up to the closing bracket of a property, and leaves that.
ParsedPath parse_path(Lexer& lexer, const Limits& limits);

[[noreturn]] void refuse_feature(Location at, std::string_view what);

}  // namespace pomshield::prism
