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

void LabelNames::add_value(const Variable& variable, double value, std::vector<std::string>& names) const {
  const std::string name = variable.format(value);
  // A stored label hides a state of its name.
  const bool goes_alone = model_.vocabulary.variables.size() == 1 &&
                          std::ranges::find(stored_, name, &ExportedLabel::name) == stored_.end();
  if (goes_alone) names.push_back(name);
  if (!goes_alone || variable.other_name != variable.name) names.push_back(variable.name + "=" + name);
  if (variable.other_name != variable.name) names.push_back(variable.other_name + "=" + name);
}

std::vector<std::string> LabelNames::of(StateId state) const {
  std::vector<std::string> names;
  for (const auto& [name, holds] : stored_) {
    if (holds[state]) names.push_back(name);
  }
  for (const VariableId id : model_.vocabulary.variables.ids()) {
    const Variable& variable = model_.vocabulary.variables[id];
    if (!variable.values.are_numbers()) add_value(variable, model_.value(state, id), names);
  }
  return names;
}

std::vector<std::string> LabelNames::without_states() const {
  std::vector<std::string> names;
  for (const auto& [name, holds] : stored_) {
    if (std::ranges::find(holds, true) == holds.end()) names.push_back(name);
  }
  for (const VariableId id : model_.vocabulary.variables.ids()) {
    const Variable& variable = model_.vocabulary.variables[id];
    if (variable.values.are_numbers()) continue;
    std::vector<bool> is_used(variable.values.size());
    for (const StateId state : model_.pomdp.states_with_copies())
      is_used[static_cast<size_t>(model_.value(state, id))] = true;
    for (uint32_t value = 0; value < is_used.size(); ++value) {
      if (!is_used[value]) add_value(variable, value, names);
    }
  }
  return names;
}

}  // namespace pomshield
