#pragma once

#include "lib/load/expressions.hpp"
#include "parser/drn/reader.hpp"

namespace pomshield {

/// The reachable states keep their order. The variable `state` has their numbers in the file.
Model build_from_drn(const drn::File& file, const LoadRequest& request);

}  // namespace pomshield
