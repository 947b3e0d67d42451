#pragma once

#include <span>
#include <string>

#include "lib/report/batch_folder.hpp"

namespace pomshield {

/// Writes summary.csv and summary.md from what the folder holds now. Shards may call it at the same time.
/// Returns how many jobs failed more often than their guarantee allows.
size_t write_batch_summary(const BatchFolder& folder, std::span<const JobEntry> jobs);

}  // namespace pomshield
