#pragma once

#include <vector>

#include "lib/base/runtime/budget.hpp"
#include "lib/certify/region.hpp"
#include "lib/solve/sat/submodel.hpp"

namespace pomshield::sat {

enum class Until : uint8_t { Fixpoint, Initial };

struct Extension {
  std::vector<ControllerNode> nodes;  // To be appended to the region that was extended.
  bool is_fixpoint = false;
};

/// Finds the sets that observation-based policies win in the submodel, where a policy may hand over to
/// any set that `region` or an earlier policy has proven (after Junges, Jansen and Seshia, CAV 2021).
Extension extend_region(const Problem& problem, const Submodel& submodel, const Region& region, Until until,
                        Budget& budget);

}  // namespace pomshield::sat
