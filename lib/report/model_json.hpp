#pragma once

#include <functional>
#include <string_view>

#include "lib/model/model.hpp"
#include "lib/report/json.hpp"

namespace pomshield {

/// What `info` prints.
Json describe_model(const Model& model);

/// `{"x": 0, "done": false}`
Json state_json(const Model& model, StateId state);

/// Writes the explicit model piece by piece, since it can be gigabytes of text.
void export_model(const Model& model, const Monitor& monitor,
                  const std::function<void(std::string_view)>& write);

}  // namespace pomshield
