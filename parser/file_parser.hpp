#pragma once

#include "lib/base/limits.hpp"
#include "lib/base/monitor.hpp"
#include "parser/syntax.hpp"

namespace pomshield::prism {

syntax::File parse_file(const Source& source, const Limits& limits, const Monitor& monitor);

}  // namespace pomshield::prism
