#pragma once

#include "lib/controller/rule_controller.hpp"
#include "lib/report/export/piece_writer.hpp"

namespace pomshield {

/// For Graphviz. The rules of one move to one node share an edge, which lists the first few.
void export_dot(const RuleController& controller, PieceWriter& out);

}  // namespace pomshield
