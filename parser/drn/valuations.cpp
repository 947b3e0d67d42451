#include "parser/drn/valuations.hpp"

#include <charconv>
#include <set>

namespace pomshield::drn {

namespace {

struct Item {
  std::string_view name;
  ValueType type;
  int32_t value;
};

/// From "x=-1", "done" or "!done". Storm writes a bool that is true as nothing at all.
Item item_from(std::string_view text) {
  if (text.starts_with('!')) return {text.substr(1), ValueType::Bool, 0};
  const size_t equals = text.find('=');
  if (equals == std::string_view::npos) return {text, ValueType::Bool, 1};
  int32_t value = 0;
  const auto [end, error] = std::from_chars(text.data() + equals + 1, text.data() + text.size(), value);
  const bool is_int = error == std::errc() && end == text.data() + text.size();
  return {text.substr(0, equals), is_int ? ValueType::Int : ValueType::Real, value};
}

std::vector<Item> items_from(std::string_view valuation) {
  std::vector<Item> items;
  for (size_t first = 0; first <= valuation.size();) {
    const size_t last = std::min(valuation.find('&', first), valuation.size());
    const std::vector<Word> words = split_words(valuation.substr(first, last - first), {});
    if (words.empty()) items.push_back(item_from(""));
    for (const Word& word : words) items.push_back(item_from(word.text));
    first = last + 1;
  }
  return items;
}

/// False if it is another variable's.
bool extend(Column& column, const Item& item) {
  if (column.values.empty()) column.type = item.type;
  if (column.name.empty()) column.name = item.name;
  if ((column.type == ValueType::Bool) != (item.type == ValueType::Bool)) return false;
  if (item.type == ValueType::Real) column.type = item.type;
  column.values.push_back(item.value);
  return item.name.empty() || item.name == column.name;
}

/// Empty if it can be used.
std::string fault_of(const Column& column, size_t position, std::set<std::string_view>& taken) {
  if (column.name.empty())
    return fmt::format("variable {} is true in every state, so the file never names it", position + 1);
  if (column.type == ValueType::Real)
    return fmt::format("'{:.60}' is neither a bool nor an int", column.name);
  return taken.insert(column.name).second ? "" : fmt::format("'{:.60}' comes a second time", column.name);
}

}  // namespace

std::vector<Column> read_valuations(const File& file, const Monitor& monitor) {
  const auto first =
      std::ranges::find_if(file.states, [](const State& one) { return one.valuation.has_value(); });
  if (first == file.states.end()) return {};
  const Word model = first->valuation.value_or(Word());
  std::vector<Column> columns(items_from(model.text).size());
  for (const State& state : file.states) {
    const std::vector<Item> items = state.valuation ? items_from(state.valuation->text) : std::vector<Item>();
    bool fits = items.size() == columns.size();
    for (size_t i = 0; fits && i < items.size(); ++i) fits = extend(columns[i], items[i]);
    if (fits) continue;
    warn_at(state.valuation.value_or(model).at, monitor,
            fmt::format("the variables in the comments are left out, since state {} does not have those of "
                        "state {}",
                        &state - file.states.data(), first - file.states.begin()));
    return {};
  }
  std::vector<Column> usable;
  std::set<std::string_view> taken;
  for (size_t i = 0; i < columns.size(); ++i) {
    if (const std::string fault = fault_of(columns[i], i, taken); !fault.empty()) {
      warn_at(model.at, monitor, fmt::format("in the comments, {}; it is left out", fault));
    } else {
      usable.push_back(std::move(columns[i]));
    }
  }
  return usable;
}

}  // namespace pomshield::drn
