#pragma once

#include "lib/base/limits.hpp"
#include "parser/prism/property.hpp"

namespace pomshield::prism {

/// Reads each property whole. One that is malformed or not supported gets a refusal, and the rest are read.
PropertyFile parse_properties(std::unique_ptr<Source> source, const Limits& limits);

}  // namespace pomshield::prism
