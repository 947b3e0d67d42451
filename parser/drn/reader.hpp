// In: the text of a DRN file, the explicit format of Storm (Hensel et al., 2022). Out: its states and rows.
#pragma once

#include <map>

#include "lib/base/runtime/monitor.hpp"
#include "parser/tables/word.hpp"

namespace pomshield::drn {

/// DRN has no way to declare a label. So a comment that starts like this lists those without a state.
inline constexpr std::string_view kEmptyLabels = "// Labels that no state has:";

struct Choice {
  std::string_view action;  // Empty for none.
  std::vector<double> rewards;
  std::vector<std::pair<uint32_t, double>> steps;  // Normalised, and without zeros. A target may repeat.
  Location at;
};

struct State {
  uint32_t observation;
  std::vector<double> rewards;
  std::vector<Choice> choices;
  std::optional<Word> valuation;  // From a comment such as //[x=1 & !done].
};

/// A variable of the valuations.
struct Column {
  std::string_view name;
  ValueType type = ValueType::Bool;
  std::vector<int32_t> values;  // By state.
};

struct File {
  std::string name;
  std::vector<std::string> reward_names;
  std::vector<State> states;
  std::vector<Column> columns;
  std::vector<uint32_t> initial;
  std::map<std::string_view, std::vector<uint32_t>> labels;
};

/// The source must outlive the result.
File read(const Source& source, const Limits& limits, const Monitor& monitor);

}  // namespace pomshield::drn
