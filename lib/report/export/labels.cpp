#include "lib/report/export/labels.hpp"

namespace pomshield {

std::vector<ExportedLabel> exported_labels(const Model& model) {
  const std::vector<std::string>& names = model.vocabulary.labels;
  std::vector<ExportedLabel> labels;
  for (size_t i = 0; i < names.size(); ++i) labels.push_back({names[i], model.labels[i]});
  if (model.deadlocks.empty() || std::ranges::find(names, "deadlock") != names.end()) return labels;
  labels.push_back({"deadlock", IdVector<StateId, bool>(model.pomdp.state_count())});
  for (const StateId state : model.deadlocks) labels.back().holds[state] = true;
  return labels;
}

}  // namespace pomshield
