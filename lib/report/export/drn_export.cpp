#include "lib/report/export/drn_export.hpp"

#include <fmt/ranges.h>

#include "lib/base/text/phrases.hpp"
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

std::string spelled_label(const std::string& label) {
  if (label.find_first_of("\"\n") != std::string::npos)
    fail(ErrorKind::Model, "DRN cannot hold the name of the label '{}'", label);
  return is_identifier(label) ? " " + label : " \"" + label + '"';
}

/// With a space before each.
std::string spelled_labels(std::vector<std::string> labels, const Model& model) {
  std::string text;
  for (std::string& label : labels) {
    for (const bool marks_start = label == "init"; marks_start && has_label(model.vocabulary, label);)
      label += '_';
    text += spelled_label(label);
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
  const LabelNames labels(model);
  // So that a label which DRN cannot hold fails before anything is written.
  for (const StateId state : model.pomdp.originals()) spelled_labels(labels.of(state), model);
  const std::string without_states = spelled_labels(labels.without_states(), model);
  if (has_label(model.vocabulary, "init")) {
    monitor.warn(
        fmt::format(R"(warning: in DRN "init" marks the start, so the model's own "init" is written as{})",
                    spelled_labels({"init"}, model)));
  }
  const Pomdp& pomdp = model.pomdp;
  size_t choices = 0;
  for (const StateId state : pomdp.states_with_copies()) choices += pomdp.choices(state).size();
  if (!model.vocabulary.own_property.empty())
    out.print("// The property: {}\n", model.vocabulary.own_property);
  if (!without_states.empty()) out.print("{}{}\n", drn::kEmptyLabels, without_states);
  out.print("@type: POMDP\n@parameters\n\n@reward_models\n{}\n@nr_states\n{}\n@nr_choices\n{}\n@model\n",
            join(model.vocabulary.rewards, " "), pomdp.state_count(), choices);
  for (const StateId state : pomdp.states_with_copies()) {
    monitor.poll();
    out.print("state {} {{{}}}{}{}{}\n{}", raw(state), raw(pomdp.observation(state)),
              bracketed(model.rewards.of(state)), pomdp.initial_probability(state) > 0 ? " init" : "",
              spelled_labels(labels.of(state), model), valuation_of(model, state));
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

void export_drn(const ChainExport& chain, const Monitor& monitor, PieceWriter& out) {
  for (const std::string& line : chain.remarks()) out.print("// {}\n", line);
  // Storm knows only the labels that some state has, so one that no run reaches has the rest.
  const bool has_spare = std::ranges::any_of(
      chain.labels(), [](const ChainExport::Label& label) { return label.states.empty(); });
  const size_t size = chain.size() + (has_spare ? 1 : 0);
  IdVector<ExportedState, std::string> labels(size);
  labels[ExportedState{0}] = " init";
  for (const ChainExport::Label& label : chain.labels()) {
    for (const ExportedState state : label.states) labels[state] += " " + label.name;
    if (label.states.empty()) labels.back() += " " + label.name;
  }
  out.print("@type: DTMC\n@parameters\n\n@reward_models\n{}\n@nr_states\n{}\n@nr_choices\n{}\n@model\n",
            join(chain.reward_names(), " "), size, size);
  const std::vector<double> nothing(chain.reward_names().size());
  for (const ExportedState state : labels.ids()) {
    monitor.poll();
    const bool is_spare = raw(state) == chain.size();
    out.print("state {}{}{}\n\taction 0{}\n", raw(state),
              bracketed(is_spare ? nothing : chain.rewards(state)), labels[state], bracketed(nothing));
    for (const auto& [target, probability] : is_spare ? ChainExport::Steps{{state, 1}} : chain.steps(state))
      out.print("\t\t{} : {}\n", raw(target), probability);
  }
  out.flush();
}

}  // namespace pomshield
