#include "lib/report/export/drn_export.hpp"

#include <fmt/ranges.h>

#include "lib/base/phrases.hpp"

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

std::string labels_of(const Model& model, StateId state) {
  const Vocabulary& vocabulary = model.vocabulary;
  std::string text = model.pomdp.initial_probability(state) > 0 ? " init" : "";
  const auto add = [&](const std::string& label) {
    if (label != "init" && label.find('"') == std::string::npos)
      text += is_identifier(label) ? " " + label : " \"" + label + '"';
  };
  for (size_t i = 0; i < model.labels.size(); ++i) {
    if (model.labels[i][state]) add(vocabulary.labels[i]);
  }
  for (const VariableId id : vocabulary.variables.ids()) {
    const Variable& variable = vocabulary.variables[id];
    if (!variable.values.are_numbers())
      add((vocabulary.variables.size() == 1 ? "" : variable.name + "=") +
          variable.format(model.value(state, id)));
  }
  return text;
}

std::string valuation_of(const Model& model, StateId state) {
  std::vector<std::string> items;
  for (const VariableId id : model.vocabulary.variables.ids()) {
    const Variable& variable = model.vocabulary.variables[id];
    const double value = model.value(state, id);
    items.push_back(variable.type == ValueType::Bool ? (value == 0 ? "!" : "") + variable.name
                                                     : fmt::format("{}={}", variable.name, value));
  }
  return join(items, "\t& ");
}

void check_fits_drn(const Model& model) {
  if (!model.pomdp.has_even_start())
    fail(ErrorKind::Model, "DRN cannot hold a weighted start: its initial states are equally likely");
  for (const std::string& action : model.vocabulary.actions) {
    if (action.find_first_of(" \t[{(") != std::string::npos || action.find("//") != std::string::npos)
      fail(ErrorKind::Model, "DRN cannot hold the name of the action '{}'", action);
  }
}

}  // namespace

void export_drn(const Model& model, const Monitor& monitor, PieceWriter& out) {
  check_fits_drn(model);
  const Pomdp& pomdp = model.pomdp;
  size_t choices = 0;
  for (const StateId state : pomdp.states_with_copies()) choices += pomdp.choices(state).size();
  if (!model.vocabulary.own_property.empty())
    out.print("// The property: {}\n", model.vocabulary.own_property);
  out.print("@type: POMDP\n@parameters\n\n@reward_models\n{}\n@nr_states\n{}\n@nr_choices\n{}\n@model\n",
            join(model.vocabulary.rewards, " "), pomdp.state_count(), choices);
  for (const StateId state : pomdp.states_with_copies()) {
    monitor.poll();
    out.print("state {} {{{}}}{}{}\n//[{}]\n", raw(state), raw(pomdp.observation(state)),
              bracketed(model.rewards.of(state)), labels_of(model, state), valuation_of(model, state));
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
