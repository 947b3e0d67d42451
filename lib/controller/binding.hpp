#pragma once

#include "lib/controller/finite_controller.hpp"
#include "lib/controller/rule_controller.hpp"

namespace pomshield {

/// "node 2 ('wait'), move 0", or "start" for a node of kNo.
std::string place_of_move(const RuleController& controller, NodeId node, size_t move);

/// The controller on this model. Throws an error about `file` for a name that the model lacks, and warns of
/// rules that can never apply. Both must outlive the result.
ControllerLookup bind_to_model(const RuleController& controller, const Model& model, const std::string& file,
                               const Monitor& monitor);

}  // namespace pomshield
