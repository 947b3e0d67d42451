#pragma once

#include "lib/policy/objective.hpp"
#include "lib/report/export/piece_writer.hpp"

namespace pomshield {

/// The model with the rewards of its task. Throws, before it writes anything, for what the format cannot
/// hold.
void export_cassandra(const Instance& instance, const RewardOptions& rewards, const Monitor& monitor,
                      PieceWriter& out);

}  // namespace pomshield
