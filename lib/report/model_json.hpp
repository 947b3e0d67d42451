#pragma once

#include "lib/base/text/json.hpp"
#include "lib/model/model.hpp"
#include "lib/report/export/piece_writer.hpp"

namespace pomshield {

std::vector<ActionId> used_actions(const Model& model);

/// What `info` prints.
Json describe_model(const Model& model);

/// `{"x": 0, "done": false}`
Json state_json(const Model& model, StateId state);

/// As `serve` takes it.
Json observation_json(const Model& model, ObservationId observation);

void export_json(const Model& model, const Monitor& monitor, PieceWriter& out);

/// A formula, or a list where several are possible.
inline Json mission_json(const std::vector<std::string>& formulas) {
  return formulas.size() == 1 ? Json(formulas[0]) : Json(formulas);
}

}  // namespace pomshield
