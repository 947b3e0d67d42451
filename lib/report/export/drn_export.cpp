#include "lib/report/export/drn_export.hpp"

#include <fmt/ranges.h>

#include "lib/base/phrases.hpp"
#include "lib/load/expressions.hpp"
#include "lib/report/export/labels.hpp"
#include "parser/drn/reader.hpp"

namespace pomshield {

namespace {

bool is_identifier(std::string_view name) {
  return !name.empty() && std::ranges::all_of(name, [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '-' || c == '#';
  });
}

std::string bracketed(std::span<const double> rewards) {
  return rewards.empty() ? "" : fmt::format(" [{}]", fmt::join(rewards, ", "));
}

/// The labels of a model as DRN spells them. The names of a variable's values are among them.
class DrnLabels {
 public:
  /// Spells every label once, and so throws for one that DRN cannot hold.
  DrnLabels(const Model& model, const Monitor& monitor) : model_(model), stored_(exported_labels(model)) {
    for (const auto& [name, holds] : stored_) {
      const std::string text = spelled(name);
      if (std::ranges::find(holds, true) == holds.end()) without_states_ += text;
    }
    for (const VariableId id : model.vocabulary.variables.ids()) find_unused_values(id);
    if (!has_label(model.vocabulary, "init")) return;
    monitor.warn(
        fmt::format(R"(warning: in DRN "init" marks the start, so the model's own "init" is written as{})",
                    spelled("init")));
  }

  /// Each of these has a space before each label.
  const std::string& without_states() const { return without_states_; }
  std::string of(StateId state) const {
    std::string text = model_.pomdp.initial_probability(state) > 0 ? " init" : "";
    for (const auto& [name, holds] : stored_) {
      if (holds[state]) text += spelled(name);
    }
    for (const VariableId id : model_.vocabulary.variables.ids()) {
      const Variable& variable = model_.vocabulary.variables[id];
      if (!variable.values.are_numbers()) text += of_value(variable, model_.value(state, id));
    }
    return text;
  }

 private:
  std::string spelled(std::string label) const {
    if (label.find_first_of("\"\n") != std::string::npos)
      fail(ErrorKind::Model, "DRN cannot hold the name of the label '{}'", label);
    if (label == "init") {
      while (has_label(model_.vocabulary, label)) label += '_';
    }
    return is_identifier(label) ? " " + label : " \"" + label + '"';
  }

  std::string of_value(const Variable& variable, double value) const {
    const std::string name = variable.format(value);
    // A stored label hides a state of its name.
    const bool goes_alone = model_.vocabulary.variables.size() == 1 &&
                            std::ranges::find(stored_, name, &ExportedLabel::name) == stored_.end();
    std::string text = goes_alone ? spelled(name) : "";
    if (!goes_alone || variable.other_name != variable.name) text += spelled(variable.name + "=" + name);
    if (variable.other_name != variable.name) text += spelled(variable.other_name + "=" + name);
    return text;
  }

  void find_unused_values(VariableId id) {
    const Variable& variable = model_.vocabulary.variables[id];
    if (variable.values.are_numbers()) return;
    std::vector<bool> is_used(variable.values.size());
    for (const StateId state : model_.pomdp.states_with_copies())
      is_used[static_cast<size_t>(model_.value(state, id))] = true;
    for (uint32_t value = 0; value < is_used.size(); ++value) {
      const std::string text = of_value(variable, value);
      if (!is_used[value]) without_states_ += text;
    }
  }

  const Model& model_;
  std::vector<ExportedLabel> stored_;
  std::string without_states_;
};

std::string valuation_of(const Model& model, StateId state) {
  std::vector<std::string> items;
  for (const VariableId id : model.vocabulary.variables.ids()) {
    const Variable& variable = model.vocabulary.variables[id];
    const double value = model.value(state, id);
    items.push_back(variable.type == ValueType::Bool ? (value == 0 ? "!" : "") + variable.name
                                                     : fmt::format("{}={}", variable.name, value));
  }
  return items.empty() ? "" : fmt::format("//[{}]\n", join(items, "\t& "));
}

void check_fits_drn(const Model& model) {
  if (!model.pomdp.has_even_start())
    fail(ErrorKind::Model, "DRN cannot hold a weighted start: its initial states are equally likely");
  for (const std::string& action : model.vocabulary.actions) {
    if (action.find_first_of(" \t[{(") != std::string::npos || action.find("//") != std::string::npos)
      fail(ErrorKind::Model, "DRN cannot hold the name of the action '{}'", action);
  }
  for (const std::string& name : model.vocabulary.rewards) {
    if (name.find_first_of(" \t") != std::string::npos || name.find("//") != std::string::npos)
      fail(ErrorKind::Model, "DRN cannot hold the name of the reward structure '{}'", name);
  }
}

}  // namespace

void export_drn(const Model& model, const Monitor& monitor, PieceWriter& out) {
  check_fits_drn(model);
  const DrnLabels labels(model, monitor);
  const Pomdp& pomdp = model.pomdp;
  size_t choices = 0;
  for (const StateId state : pomdp.states_with_copies()) choices += pomdp.choices(state).size();
  if (!model.vocabulary.own_property.empty())
    out.print("// The property: {}\n", model.vocabulary.own_property);
  if (!labels.without_states().empty()) out.print("{}{}\n", drn::kEmptyLabels, labels.without_states());
  out.print("@type: POMDP\n@parameters\n\n@reward_models\n{}\n@nr_states\n{}\n@nr_choices\n{}\n@model\n",
            join(model.vocabulary.rewards, " "), pomdp.state_count(), choices);
  for (const StateId state : pomdp.states_with_copies()) {
    monitor.poll();
    out.print("state {} {{{}}}{}{}\n{}", raw(state), raw(pomdp.observation(state)),
              bracketed(model.rewards.of(state)), labels.of(state), valuation_of(model, state));
    for (const ChoiceId choice : pomdp.choices(state)) {
      const ActionId action = pomdp.action(choice);
      out.print("\taction {}{}\n", action == kUnlabelled ? "__NOLABEL__" : model.name(action),
                bracketed(model.rewards.of(choice)));
      const double* probability = pomdp.written_probabilities(choice).data();
      for (const StateId target : pomdp.targets(choice))
        out.print("\t\t{} : {}\n", raw(target), *probability++);
    }
  }
  out.flush();
}

}  // namespace pomshield
