#pragma once

#include "lib/solve/solver.hpp"

namespace pomshield {

/// For a mission whose start is losing: as little of it as is proven losing too, as a formula. Nothing if all
/// of it is needed.
std::optional<std::string> find_losing_part(const Instance& instance, const Deadline& deadline,
                                            Monitor& monitor);

}  // namespace pomshield
