#pragma once

#include "lib/report/export/chain_export.hpp"
#include "lib/report/export/piece_writer.hpp"

namespace pomshield {

/// In PRISM or in Storm.
inline constexpr std::string_view kReservedInPrism =
    "A C E F G I P Pmax Pmin R Rmax Rmin S U W X bool ceil clock const ctmc ctmdp double dtmc endinit "
    "endinvariant endmodule "
    "endobservables endplayer endrewards endsystem false filter floor formula func global init int invariant "
    "label log ma max "
    "mdp min mod module nondeterministic observable observables of player pomdp popta pow prob probabilistic "
    "pta rate "
    "rewards round smg stochastic system true";

/// With a command for each state. It has the model's variables too, so that properties can name them.
void export_prism(const ChainExport& chain, const Monitor& monitor, PieceWriter& out);

}  // namespace pomshield
