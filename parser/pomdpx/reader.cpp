#include "parser/pomdpx/reader.hpp"

#include <map>

#include "lib/base/text/phrases.hpp"
#include "parser/pomdpx/document.hpp"
#include "parser/tables/probabilities.hpp"

namespace pomshield::pomdpx {
namespace {

using Element = Document::Element;
using Distribution = TableModel::Distribution;

enum class Kind : uint8_t { Action, Before, After, Sensor };

class Reader {
 public:
  Reader(const Source& source, const Limits& limits, const Monitor& monitor)
      : xml_(source, limits), limits_(limits), monitor_(monitor) {
    model_.file_name = source.name();
    model_.format = "pomdpx";
  }

  TableModel read() && {
    const Element root = xml_.root();
    if (std::string_view(root.name()) != "pomdpx")
      fail_at(xml_.at(root), ErrorKind::File, "this is XML, but not POMDPX: it starts with <{:.60}>",
              root.name());
    xml_.expect_only(root, {"Description", "Discount", "Variable", "InitialStateBelief",
                            "StateTransitionFunction", "ObsFunction", "RewardFunction"});
    model_.discount = xml_.word(xml_.child(root, "Discount")).as_discount();
    read_variables(xml_.child(root, "Variable"));
    try {
      read_tables(root);
    } catch (const Error& error) {
      if (!lone_count_ || monitor_.stopping()) throw;
      throw Error(error.kind(), fmt::format("{}; {}", error.what(), lone_count_hint()), error.place());
    }
    if (lone_count_) warn_at(lone_count_->at, monitor_, lone_count_hint());
    probabilities_.warn_of_negatives(monitor_);
    return std::move(model_);
  }

 private:
  void read_tables(Element root) {
    read_distributions(xml_.child(root, "InitialStateBelief"), Kind::Before, {Kind::Before}, model_.start);
    read_distributions(xml_.child(root, "StateTransitionFunction"), Kind::After,
                       {Kind::Action, Kind::Before, Kind::After}, model_.step);
    if (!model_.sensors.empty())
      read_distributions(xml_.child(root, "ObsFunction"), Kind::Sensor,
                         {Kind::Action, Kind::After, Kind::Sensor}, model_.step);
    for (const Element section : root.children("RewardFunction")) {
      xml_.expect_only(section, {"Func"});
      for (const Element function : section.children("Func")) read_reward(function);
    }
  }

  std::string lone_count_hint() const {
    return fmt::format(
        "the <ValueEnum> on line {0} lists a single value, named '{1:.60}': for that many values, write "
        "<NumValues>{1:.60}</NumValues>",
        lone_count_->at.line(), lone_count_->text);
  }

  std::shared_ptr<const ValueNames> read_values(Element variable, const char* prefix) {
    xml_.expect_only(variable, {"ValueEnum", "NumValues"});
    if (!variable.child("NumValues").empty())
      return std::make_shared<ValueNames>(
          xml_.word(xml_.child(variable, "NumValues")).as_count("values", limits_), prefix);
    const std::vector<Word> names = xml_.words(xml_.child(variable, "ValueEnum"));
    if (names.empty()) fail_at(xml_.at(variable), ErrorKind::Syntax, "this variable has no values");
    if (names.size() == 1 && parse_count(names[0].text) > 1U && !lone_count_) lone_count_ = names[0];
    return std::make_shared<ValueNames>(listed_names(names));
  }

  Slot declare(const Word& name, Kind kind, std::shared_ptr<const ValueNames> values) {
    // A step is worked out by recursion over the tables.
    if (kinds_.size() > limits_.expression_depth)
      fail_at(name.at, ErrorKind::Limit, "the variables are past the limit of {} (--max-expression-depth)",
              limits_.expression_depth);
    const Slot slot = model_.slots.add({std::string(name.text), std::move(values)});
    if (!slots_.emplace(name.text, slot).second)
      fail_at(name.at, ErrorKind::Name, "the variable {} is declared twice", name.quoted());
    kinds_.push_back(kind);
    return slot;
  }

  void read_variables(Element section) {
    xml_.expect_only(section, {"StateVar", "ObsVar", "ActionVar", "RewardVar"});
    const Element action = xml_.child(section, "ActionVar");
    declare(xml_.attribute(action, "vname"), Kind::Action, read_values(action, "a"));
    for (const Element variable : section.children("StateVar")) {
      const auto values = read_values(variable, "s");
      const Word observed =
          variable.attribute("fullyObs").empty() ? Word{"false"} : xml_.attribute(variable, "fullyObs");
      const bool is_observed = observed.spells("true") || observed.text == "1";
      if (!is_observed && !observed.spells("false") && observed.text != "0")
        fail_at(observed.at, ErrorKind::Syntax, "fullyObs is true or false, not {}", observed.quoted());
      model_.variables.push_back({declare(xml_.attribute(variable, "vnamePrev"), Kind::Before, values),
                                  declare(xml_.attribute(variable, "vnameCurr"), Kind::After, values),
                                  is_observed});
    }
    if (model_.variables.empty())
      fail_at(xml_.at(section), ErrorKind::Syntax, "<Variable> needs a <StateVar>");
    for (const Element variable : section.children("ObsVar"))
      model_.sensors.push_back(
          declare(xml_.attribute(variable, "vname"), Kind::Sensor, read_values(variable, "o")));
  }

  Slot find_slot(const Word& name, const std::vector<Kind>& kinds) const {
    const auto fits = [&](Slot slot) { return std::ranges::find(kinds, kinds_[slot]) != kinds.end(); };
    const auto found = slots_.find(name.text);
    if (found != slots_.end() && fits(found->second)) return found->second;
    // At the start a variable has one value, and files call it by either name.
    if (found != slots_.end() && kinds == std::vector{Kind::Before} && kinds_[found->second] == Kind::After)
      return to_id<Slot>(raw(found->second) - 1);
    std::vector<std::string> known;
    for (const Slot slot : kinds_.ids()) {
      if (fits(slot)) known.push_back(model_.slots[slot].name);
    }
    fail_at(name.at, ErrorKind::Name, "{} {} (here it can be: {}){}",
            found == slots_.end() ? "unknown variable" : "misplaced variable", name.quoted(),
            list_some(known), suggestion(name.text, known));
  }

  std::vector<Slot> read_parents(Element table, const std::vector<Kind>& kinds) const {
    xml_.expect_only(table, {"Var", "Parent", "Parameter"});
    std::vector<Slot> parents;
    for (const Word& name : xml_.words(xml_.child(table, "Parent"))) {
      const bool is_null = name.text == "null" || (name.spells("null") && !slots_.contains(name.text));
      if (!is_null) parents.push_back(find_slot(name, kinds));
    }
    return parents;
  }

  std::vector<uint32_t> read_instance(Element instance, std::span<const Slot> slots) const {
    const std::vector<Word> words = xml_.words(instance);
    if (words.size() != slots.size()) {
      std::vector<std::string> names;
      for (const Slot slot : slots) names.push_back(model_.slots[slot].name);
      fail_at(xml_.at(instance), ErrorKind::Syntax,
              "this instance has {} word(s), but needs one for each of {}", words.size(), list_some(names));
    }
    std::vector<uint32_t> pattern;
    for (const Word& word : words) {
      const auto& [name, values] = model_.slots[slots[pattern.size()]];
      const std::optional<uint32_t> value = word.text == "*"   ? RuleTable::kAny
                                            : word.text == "-" ? RuleTable::kEach
                                                               : values->find(word.text);
      if (!value)
        fail_at(word.at, ErrorKind::Name, "unknown value {} of {}{}", word.quoted(), name,
                values->hint(word.text));
      pattern.push_back(*value);
    }
    return pattern;
  }

  void check_identity(const Word& word, std::span<const uint32_t> pattern,
                      std::span<const Slot> slots) const {
    std::vector<uint32_t> sizes;
    for (size_t i = 0; i < slots.size(); ++i) {
      if (pattern[i] == RuleTable::kEach) sizes.push_back(model_.size_of(slots[i]));
    }
    if (sizes.size() != 2 || sizes[0] != sizes[1])
      fail_at(word.at, ErrorKind::Model,
              "'identity' needs two '-' in its instance, for variables with equally many values");
  }

  /// `slots` lacks the column in a table of rewards.
  void read_entries(Element parent, std::span<const Slot> slots, RuleTable& table) {
    const bool is_reward = slots.size() == table.parents().size();
    const char* numbers_name = is_reward ? "ValueTable" : "ProbTable";
    const Element parameter = xml_.child(parent, "Parameter");
    if (const std::string_view type = parameter.attribute("type").as_string("TBL"); !Word{type}.spells("tbl"))
      fail_at(xml_.at(parameter), ErrorKind::Model,
              R"(a parameter of type="{:.20}" is not supported; write it as a table, type="TBL")", type);
    xml_.expect_only(parameter, {"Entry"});
    for (const Element entry : parameter.children("Entry")) {
      monitor_.poll();
      xml_.expect_only(entry, {"Instance", numbers_name});
      std::vector<uint32_t> pattern = read_instance(xml_.child(entry, "Instance"), slots);
      if (is_reward) pattern.push_back(RuleTable::kAny);
      const Element numbers = xml_.child(entry, numbers_name);
      const std::vector<Word> words = xml_.words(numbers);
      const Word keyword = !is_reward && words.size() == 1 ? words[0] : Word();
      const bool is_identity = keyword.spells("identity");
      if (is_identity) check_identity(keyword, pattern, slots);
      if (is_identity || keyword.spells("uniform")) {
        table.add_entry(pattern, is_identity ? RuleTable::Fill::Identity : RuleTable::Fill::Uniform,
                        keyword.at);
        continue;
      }
      table.add_entry(pattern, RuleTable::Fill::Numbers, xml_.at(numbers));
      for (const Word& word : words)
        table.add_number(is_reward ? word.as_number() : probabilities_.read(word), word.at);
      if (table.numbers_for(pattern) != static_cast<double>(words.size()))
        fail_at(xml_.at(numbers), ErrorKind::Syntax,
                "this table needs {} number(s), one for each value of each '-', but has {}",
                table.numbers_for(pattern), words.size());
    }
  }

  void read_reward(Element function) {
    const std::vector<Slot> parents =
        read_parents(function, {Kind::Action, Kind::Before, Kind::After, Kind::Sensor});
    read_entries(function, parents, model_.rewards.emplace_back(model_.table_over(parents, 1)));
  }

  void read_distributions(Element section, Kind kind, const std::vector<Kind>& parent_kinds,
                          std::deque<Distribution>& ordered) {
    xml_.expect_only(section, {"CondProb"});
    std::map<Slot, Distribution> waiting;
    for (const Element table : section.children("CondProb")) {
      const Word name = xml_.word(xml_.child(table, "Var"));
      const Slot slot = find_slot(name, {kind});
      std::vector<Slot> slots = read_parents(table, parent_kinds);
      const auto [added, is_new] =
          waiting.emplace(slot, Distribution{"the distribution of " + std::string(name.text), slot,
                                             model_.table_over(slots, model_.size_of(slot)), name.at});
      if (!is_new)
        fail_at(name.at, ErrorKind::Model, "{} has two tables: here and on line {}", name.quoted(),
                added->second.at.line());
      slots.push_back(slot);
      read_entries(table, slots, added->second.table);
    }
    for (const Slot slot : kinds_.ids()) {
      if (kinds_[slot] == kind && !waiting.contains(slot))
        fail_at(xml_.at(section), ErrorKind::Model, "<{}> has no <CondProb> for {}", section.name(),
                model_.slots[slot].name);
    }
    std::vector<Slot> path;
    while (!waiting.empty()) place_after_parents(waiting.begin()->first, waiting, path, ordered);
  }

  void place_after_parents(Slot slot, std::map<Slot, Distribution>& waiting, std::vector<Slot>& path,
                           std::deque<Distribution>& ordered) const {
    const auto found = waiting.find(slot);
    if (found == waiting.end()) return;
    if (const auto again = std::ranges::find(path, slot); again != path.end()) {
      std::vector<std::string> cycle;
      for (const Slot one : std::span(again, path.end())) cycle.push_back(model_.slots[one].name);
      fail_at(found->second.at, ErrorKind::Model,
              "the parents form a cycle: {} -> {}; let one of them depend on a previous value",
              join(cycle, " -> "), cycle[0]);
    }
    path.push_back(slot);
    for (const RuleTable::Parent parent : found->second.table.parents())
      place_after_parents(parent.slot, waiting, path, ordered);
    path.pop_back();
    ordered.push_back(std::move(found->second));
    waiting.erase(found);
  }

  Document xml_;
  const Limits& limits_;
  const Monitor& monitor_;
  TableModel model_;
  Probabilities probabilities_;
  std::optional<Word> lone_count_;  // All that a <ValueEnum> holds, so probably meant as a count.
  std::map<std::string_view, Slot> slots_;
  IdVector<Slot, Kind> kinds_;
};

}  // namespace

TableModel read(const Source& source, const Limits& limits, const Monitor& monitor) {
  return Reader(source, limits, monitor).read();
}

}  // namespace pomshield::pomdpx
