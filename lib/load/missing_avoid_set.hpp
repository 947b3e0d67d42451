#pragma once

#include "lib/load/specify.hpp"

namespace pomshield {

/// Without an avoid set a shield forbids nothing, and yet its certificate is checked. This warns if the model
/// has states whose name says that they are to be kept out of.
void warn_if_nothing_is_avoided(const Model& model, const SpecificationRequest& request,
                                const prism::Property* property, const IdVector<StateId, Role>& roles,
                                const Monitor& monitor);

}  // namespace pomshield
