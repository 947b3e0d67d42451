#pragma once

#include "lib/model/specification.hpp"

namespace pomshield {

/// The model together with the automaton of the specification's mission, as far as runs can reach. That is a
/// model like any other, and the specification is changed into a reach set and an avoid set on it.
///
/// The agent does not see the automaton's state, since it may not see the labels. It sees how many steps it
/// has made, up to the mission's horizon, since it could count them anyway. The sum of a bounded reward is
/// part of the automaton's state, so it knows that only as far as it can deduce it.
Model product_with_mission(const Model& model, Specification& specification, const Monitor& monitor);

}  // namespace pomshield
