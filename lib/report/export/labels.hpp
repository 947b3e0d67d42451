#pragma once

#include "lib/model/model.hpp"

namespace pomshield {

struct ExportedLabel {
  std::string name;
  IdVector<StateId, bool> holds;
};

/// The model's own, and "deadlock": once a deadlock has its self-loop, a reader cannot tell that it was one.
std::vector<ExportedLabel> exported_labels(const Model& model);

}  // namespace pomshield
