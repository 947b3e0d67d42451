#pragma once

#include <vector>

#include "lib/solve/factor/partition.hpp"
#include "lib/solve/sat/fixpoint.hpp"
#include "lib/store/region_file.hpp"

namespace pomshield {

struct FactoredOptions {
  sat::Until until = sat::Until::Fixpoint;
  /// Join adjacent factors and go on, for as long as the start is not covered.
  bool merge = true;
  size_t threads = 1;
};

/// Grows `region` factor by factor, and adds a record for each factor. Returns whether no factor can add
/// more.
///
/// This is the queue of Sheng, Parker and Feng (ICRA 2024), made sound: leaving a factor counts only if the
/// whole support that follows lies in one proven set, never because each outlet wins alone.
bool solve_factored(const Problem& problem, const Partition& partition, const FactoredOptions& options,
                    Budget& budget, Region& region, std::vector<FactorRecord>& records);

}  // namespace pomshield
