#pragma once

#include "lib/model/specification.hpp"

namespace pomshield {

/// Whether it asks for no more than the chance of reaching a goal within a step bound.
bool can_do_without_clock(const Specification& specification);

/// Where that is so, and the product would pass the limit on its states: the same with a
/// `clockless_deadline`.
Specification without_clock_if_too_large(const Model& model, Specification specification,
                                         const Monitor& monitor);

}  // namespace pomshield
