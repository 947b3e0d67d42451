#pragma once

#include "lib/base/runtime/budget.hpp"
#include "lib/certify/policy.hpp"
#include "lib/certify/region.hpp"

namespace pomshield {

/// The region's controller from the start, which it must cover. Under a mission, each node is split by how
/// far the mission can have got. A region need not remember that, since wandering gets everywhere, but a
/// policy that cannot is no start for a good one.
ValuedController region_by_progress(const Task& task, const Region& region, Budget& budget);

}  // namespace pomshield
