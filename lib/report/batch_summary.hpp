#pragma once

#include <span>
#include <string>

#include "lib/report/batch_folder.hpp"

namespace pomshield {

/// Writes summary.csv and summary.md from what the folder holds now. Shards may call it at the same time.
void write_batch_summary(const BatchFolder& folder, std::span<const JobEntry> jobs);

}  // namespace pomshield
