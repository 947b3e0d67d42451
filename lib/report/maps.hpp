#pragma once

#include "lib/base/text/json.hpp"
#include "lib/model/model.hpp"
#include "lib/model/support.hpp"

namespace pomshield {

/// The goal and avoid cells for each pair of variables that could be coordinates, likeliest pair first.
/// A traced report carries them, so that `view` needs no model.
Json draw_maps(const Model& model, const Task& task);

/// One of those. Throws for a variable that cannot be an axis.
Json draw_map(const Model& model, const Task& task, VariableId across, VariableId down);

}  // namespace pomshield
