#pragma once

#include "lib/base/text/json.hpp"
#include "lib/solve/solver.hpp"

namespace pomshield {

Json describe_specification(const Specification& specification);

/// What `solve` prints about its result.
Json describe_solution(const Instance& instance, const Solution& solution);

/// One of `query`'s answers.
Json answer_query(const Instance& instance, Oracle& oracle, SupportView support, Budget& budget,
                  const Monitor& monitor);

}  // namespace pomshield
