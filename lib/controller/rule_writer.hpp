#pragma once

#include "lib/controller/finite_controller.hpp"
#include "lib/controller/rule_controller.hpp"

namespace pomshield {

/// The same controller in the model's names. A rule leaves out the observables that it can do without. On
/// each observation of the model, the rules lead where the `lookup` does, and give up where it does.
RuleController write_as_rules(const FiniteController& controller, const Model& model);

}  // namespace pomshield
