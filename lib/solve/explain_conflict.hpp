#pragma once

#include <string>

#include "lib/model/model.hpp"
#include "lib/solve/explanation.hpp"
#include "lib/solve/search/knowledge.hpp"

namespace pomshield {

/// Why a losing support of safe states loses: which look-alike states need conflicting actions, and a
/// short path that leads to them.
Explanation explain_conflict(const Model& model, VerdictGraph& graph, const Problem& problem,
                             SupportView support, const Monitor& monitor);

}  // namespace pomshield
