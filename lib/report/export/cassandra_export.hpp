#pragma once

#include "lib/policy/objective.hpp"
#include "lib/report/export/piece_writer.hpp"

namespace pomshield {

/// How to write what the task minimises.
enum class CostForm : uint8_t { Costs, NegativeRewards };

/// The model with the rewards of its task. Throws, before it writes anything, for what the format cannot
/// hold.
void export_cassandra(const Instance& instance, const RewardOptions& rewards, CostForm costs,
                      const Monitor& monitor, PieceWriter& out);

}  // namespace pomshield
