#pragma once

#include "lib/model/model.hpp"

namespace pomshield {

/// The model in which the reading after each step is lost with this chance. Each state gets a copy with one
/// new observation: the new observable "missed" is true there, and the others are 0, false or none.
Model with_lost_readings(const Model& model, double chance, const Monitor& monitor);

}  // namespace pomshield
