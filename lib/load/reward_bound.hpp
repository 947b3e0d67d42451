#pragma once

#include "lib/model/model.hpp"
#include "parser/prism/path_formula.hpp"

namespace pomshield {

/// That of the formula's own operator, if it has one. Throws unless its rewards are whole numbers of 0 or
/// more.
std::optional<RewardBound> reward_bound_of(const Model& model, const prism::PathFormula& formula);

}  // namespace pomshield
