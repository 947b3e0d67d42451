#pragma once

#include "lib/controller/finite_controller.hpp"

namespace pomshield {

/// A policy for a chance gives up where runs are rare, which keeps its certificate small. A robot should go
/// on there. This adds an edge for each observation that may come while the task can still succeed, to the
/// node that is most often taken on it. That can only raise the chance, and needs no more memory states.
///
/// `can_succeed` holds the states from which some path does.
void complete_edges(FiniteController& controller, const Model& model,
                    const IdVector<StateId, bool>& can_succeed);

}  // namespace pomshield
