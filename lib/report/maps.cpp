#include "lib/report/maps.hpp"

namespace pomshield {
namespace {

constexpr size_t kMostAxes = 8;       // There is a map for each pair.
constexpr size_t kLongestAxis = 256;  // A cell is then still a few pixels wide.

struct Axis {
  VariableId variable;
  std::string name;
  double low;
  size_t length;
};

std::optional<Axis> axis_of(const Model& model, VariableId id) {
  const Variable& variable = model.vocabulary.variables[id];
  if (variable.type != ValueType::Int || !variable.values.are_numbers()) return std::nullopt;
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const StateId state : model.pomdp.states_with_copies()) {
    low = std::min(low, model.value(state, id));
    high = std::max(high, model.value(state, id));
  }
  const auto length = static_cast<size_t>(high - low) + 1;
  return length <= kLongestAxis ? std::optional(Axis{id, variable.name, low, length}) : std::nullopt;
}

std::vector<Axis> candidate_axes(const Model& model) {
  std::vector<Axis> axes;
  for (const VariableId id : model.vocabulary.variables.ids()) {
    if (std::optional<Axis> axis = axis_of(model, id)) axes.push_back(std::move(*axis));
  }
  while (axes.size() > kMostAxes) axes.erase(std::ranges::min_element(axes, {}, &Axis::length));
  return axes;
}

/// Whether the names read as a horizontal and a vertical coordinate, like ax and ay, or col and row.
bool named_as_coordinates(std::string across, std::string down) {
  for (std::string* name : {&across, &down}) {
    for (char& c : *name) c = static_cast<char>(c | 0x20);
  }
  for (const auto& [horizontal, vertical] : {std::pair("x", "y"), {"column", "row"}, {"col", "row"}}) {
    for (size_t at = across.find(horizontal); at != std::string::npos; at = across.find(horizontal, at + 1)) {
      if (std::string(across).replace(at, std::strlen(horizontal), vertical) == down) return true;
    }
  }
  return false;
}

Json draw_map(const Model& model, const Task& task, const Axis& across, const Axis& down, bool guessed) {
  // By the set of roles in the cell: ordinary is 1, goal 2 and avoid 4. Capitals mean "in every state".
  constexpr std::string_view kSymbols = " .GgAagg";
  std::vector<std::string> rows(down.length, std::string(across.length, 0));
  for (const StateId state : model.pomdp.states_with_copies()) {
    if (state == task.sink) continue;
    char& cell = rows[static_cast<size_t>(model.value(state, down.variable) - down.low)]
                     [static_cast<size_t>(model.value(state, across.variable) - across.low)];
    cell = static_cast<char>(cell | 1 << static_cast<int>(task.roles[state]));
  }
  for (std::string& row : rows) {
    for (char& cell : row) cell = kSymbols[static_cast<unsigned char>(cell)];
  }
  return {{"x", across.name},
          {"y", down.name},
          {"x_min", json_number(across.low)},
          {"y_min", json_number(down.low)},
          {"guessed", guessed},
          {"rows", rows}};
}

}  // namespace

Json draw_map(const Model& model, const Task& task, VariableId across, VariableId down) {
  const std::optional<Axis> first = axis_of(model, across);
  const std::optional<Axis> second = axis_of(model, down);
  if (!first || !second) {
    fail(ErrorKind::Usage, "--grid: '{}' is no whole number with up to {} values",
         model.vocabulary.variables[first ? down : across].name, kLongestAxis);
  }
  return draw_map(model, task, *first, *second, false);
}

Json draw_maps(const Model& model, const Task& task) {
  const std::vector<Axis> axes = candidate_axes(model);
  Json guessed = Json::array();
  Json others = Json::array();
  for (size_t i = 0; i < axes.size(); ++i) {
    for (size_t j = i + 1; j < axes.size(); ++j) {
      const bool swapped = named_as_coordinates(axes[j].name, axes[i].name);
      const bool named = swapped || named_as_coordinates(axes[i].name, axes[j].name);
      (named ? guessed : others)
          .push_back(draw_map(model, task, axes[swapped ? j : i], axes[swapped ? i : j], named));
    }
  }
  guessed.insert(guessed.end(), others.begin(), others.end());
  return guessed;
}

}  // namespace pomshield
