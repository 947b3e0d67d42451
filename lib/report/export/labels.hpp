#pragma once

#include "lib/model/model.hpp"

namespace pomshield {

struct ExportedLabel {
  std::string name;
  IdVector<StateId, bool> holds;
};

/// The model's own, and "deadlock": once a deadlock has its self-loop, a reader cannot tell that it was one.
std::vector<ExportedLabel> exported_labels(const Model& model);

/// Every label that a property can name: those above, and the names of a variable's values.
class LabelNames {
 public:
  explicit LabelNames(const Model& model) : model_(model), stored_(exported_labels(model)) {}

  std::vector<std::string> of(StateId state) const;
  std::vector<std::string> without_states() const;

 private:
  void add_value(const Variable& variable, double value, std::vector<std::string>& names) const;

  const Model& model_;
  std::vector<ExportedLabel> stored_;
};

}  // namespace pomshield
