#include "lib/load/missing_avoid_set.hpp"

#include <array>

#include "lib/base/text/phrases.hpp"
#include "lib/load/query.hpp"
#include "lib/load/reach_avoid.hpp"

namespace pomshield {
namespace {

constexpr std::array<std::string_view, 6> kDangers{"avoid", "bad", "unsafe", "crash", "crashed", "fallen"};

/// Each as in crash, Crash and CRASH. A variable may have too many values to look at each.
std::vector<std::string> spellings_of_dangers() {
  std::vector<std::string> spellings;
  for (const std::string_view word : kDangers) {
    std::string capitals(word);
    std::ranges::transform(capitals, capitals.begin(),
                           [](unsigned char c) { return static_cast<char>(std::toupper(c)); });
    spellings.insert(spellings.end(),
                     {std::string(word), capitals.substr(0, 1).append(word.substr(1)), capitals});
  }
  return spellings;
}

/// The labels, and the values of the file's variables, whose names say that they are to be kept out of.
std::vector<std::string> names_of_dangers(const Model& model, const SpecificationRequest& request) {
  const auto is_danger = [](std::string name) {
    std::ranges::transform(name, name.begin(),
                           [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
    return std::ranges::find(kDangers, name) != kDangers.end();
  };
  std::vector<std::string> names;
  std::ranges::copy_if(model.vocabulary.labels, std::back_inserter(names), is_danger);
  if (request.properties) {
    for (const auto& label : request.properties->declarations.labels) {
      if (is_danger(std::string(label.name.text))) names.emplace_back(label.name.text);
    }
  }
  const std::vector<std::string> spellings = spellings_of_dangers();
  for (const Variable& variable : model.vocabulary.variables) {
    for (const std::string& value : spellings) {
      if (variable.values.find(value))
        names.push_back(model.vocabulary.variables.size() == 1 ? value : variable.name + "=" + value);
    }
  }
  sort_without_repeats(names);
  return names;
}

bool has_word(std::string_view text, std::string_view word) {
  const auto is_letter = [&](size_t at) {
    return at < text.size() && (std::isalnum(static_cast<unsigned char>(text[at])) != 0 || text[at] == '_');
  };
  for (size_t at = text.find(word); at != std::string_view::npos; at = text.find(word, at + 1)) {
    if (!is_letter(at - 1) && !is_letter(at + word.size())) return true;
  }
  return false;
}

}  // namespace

void warn_if_nothing_is_avoided(const Model& model, const SpecificationRequest& request,
                                const prism::Property* property, const IdVector<StateId, Role>& roles,
                                const Monitor& monitor) {
  if (!request.avoid.empty() || !request.default_avoid.empty() ||
      std::ranges::find(roles, Role::Avoid) != roles.end())
    return;
  std::vector<std::string> unused;
  for (const std::string& name : names_of_dangers(model, request)) {
    const std::string label = fmt::format("\"{}\"", name);
    const IdVector<StateId, bool> holds = satisfying_states(model, "--avoid", label);
    bool is_open = false;
    for (const StateId state : roles.ids())
      is_open = is_open || (holds[state] && roles[state] == Role::Ordinary);
    const bool is_in_mission = property != nullptr && property->mission && has_word(property->text, name);
    if (is_open && !is_in_mission) unused.push_back(label);
  }
  if (unused.empty()) return;
  const std::string states = join(unused, " | ");
  const std::string remedy = is_whole(property) ? fmt::format("write !({}) U in the property", states)
                                                : fmt::format("add --avoid '{}'", states);
  monitor.warn(fmt::format(
      "{}: warning: the task has no avoid set, so nothing keeps a run out of {}; {}, or say --avoid false",
      model.vocabulary.file_name, states, remedy));
}

}  // namespace pomshield
