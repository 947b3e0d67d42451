#pragma once

#include "lib/model/model.hpp"
#include "lib/report/export/chain_export.hpp"
#include "lib/report/export/piece_writer.hpp"

namespace pomshield {

/// Throws, before it writes anything, for what DRN cannot hold.
void export_drn(const Model& model, const Monitor& monitor, PieceWriter& out);
void export_drn(const ChainExport& chain, const Monitor& monitor, PieceWriter& out);

}  // namespace pomshield
