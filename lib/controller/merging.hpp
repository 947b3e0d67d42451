#pragma once

#include "lib/base/runtime/budget.hpp"
#include "lib/controller/finite_controller.hpp"

namespace pomshield {

/// Makes one node of those that act alike wherever both have an edge. This is the greedy state merging of
/// automata learning (RPNI; Oncina and Garcia, 1992), since the exact minimum is NP-hard.
///
/// A run goes as before until it would have given up, so no value falls, and a pair keeps the best of its
/// old values. No observation gets more nodes than it had.
ValuedController merge_compatible_nodes(ValuedController controller, const Model& model, Budget& budget);

}  // namespace pomshield
