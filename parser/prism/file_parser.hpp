#pragma once

#include "lib/base/limits.hpp"
#include "lib/base/runtime/monitor.hpp"
#include "parser/prism/expression_parser.hpp"
#include "parser/prism/syntax.hpp"

namespace pomshield::prism {

syntax::File parse_file(const Source& source, const Limits& limits, const Monitor& monitor);

/// Reads a constant, a formula or a label into the file, if one comes next. Property files have them too.
bool accept_definition(Lexer& lexer, ExpressionParser& expressions, syntax::File& file);

}  // namespace pomshield::prism
