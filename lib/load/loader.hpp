// In: a model's file and its constants. Out: its reachable states as a `Model`, built breadth first with the
// semantics of PRISM (Kwiatkowska, Norman and Parker, 2011) or of the file's own format.
#pragma once

#include "lib/load/expressions.hpp"

namespace pomshield {

/// Builds the reachable states of a file in any format, which is told by its content. It may be gzipped.
Model load_model(const Path& file, const LoadRequest& request, Monitor& monitor);

Model load_model(std::unique_ptr<Source> source, const LoadRequest& request, Monitor& monitor);

}  // namespace pomshield
