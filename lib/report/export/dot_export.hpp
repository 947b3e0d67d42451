#pragma once

#include "lib/controller/induced_chain.hpp"
#include "lib/controller/rule_controller.hpp"
#include "lib/report/export/piece_writer.hpp"

namespace pomshield {

/// For Graphviz. The rules of one move to one node share an edge, which lists the first few. An edge that the
/// chain shows never to be taken is left out, unless no run comes to its node at all.
void export_dot(const RuleController& controller, const InducedChain& chain, PieceWriter& out);

}  // namespace pomshield
