#pragma once

#include "lib/model/specification.hpp"
#include "parser/prism/property.hpp"

namespace pomshield {

/// What has to be made likely: the property's formula, or for a `Pmin` its negation. Throws for one that is
/// not supported.
Mission mission_of(const Model& model, const prism::Property& property);

/// The specification's two sets, within the steps of its question.
Mission step_bound_of(const Specification& specification);

/// The text of a state formula for its complement.
std::string negated_text(const std::string& text);

}  // namespace pomshield
