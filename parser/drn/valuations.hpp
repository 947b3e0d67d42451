// The variables that Storm writes as a comment after each state.
#pragma once

#include "parser/drn/reader.hpp"

namespace pomshield::drn {

/// They are only comments, so what cannot be read is left out with a warning.
std::vector<Column> read_valuations(const File& file, const Monitor& monitor);

}  // namespace pomshield::drn
