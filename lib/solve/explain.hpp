// Reasons in the model's own names, for people who have to fix it.
#pragma once

#include <string>

#include "lib/model/model.hpp"
#include "lib/solve/explanation.hpp"
#include "lib/solve/oracle.hpp"

namespace pomshield {

/// For a start that the oracle has proven losing.
Explanation explain_losing_start(const Model& model, Oracle& oracle, const Monitor& monitor);

/// For a support that the oracle has proven losing.
Explanation explain_losing(const Model& model, Oracle& oracle, SupportView support, const Monitor& monitor);

/// For an action that some state of the support offers, but that is not allowed there.
std::string explain_blocked(const Model& model, Oracle& oracle, SupportView support, ActionId action,
                            Budget& budget, const Monitor& monitor);

}  // namespace pomshield
