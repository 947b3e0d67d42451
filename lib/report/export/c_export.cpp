#include "lib/report/export/c_export.hpp"

#include <fmt/ranges.h>

#include "lib/base/text/phrases.hpp"
#include "lib/report/export/c_names.hpp"
#include "lib/report/export/identifiers.hpp"
#include "lib/report/model_json.hpp"

namespace pomshield {

namespace {

constexpr double kLargestLong = 0x7FFFFFFF;  // That C promises.

class HeaderWriter {
 public:
  HeaderWriter(const RuleController& controller, const Model& model, const std::string& prefix,
               PieceWriter& out)
      : controller_(controller), model_(model), prefix_(prefix), capitals_(prefix), out_(out) {
    for (char& c : capitals_) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
    actions_ = used_actions(model);
    for (const RuleController::Node& node : controller.nodes) {
      for (const RuleController::Move& move : node.moves) {
        if (std::ranges::find(actions_, model.find_action(move.action)) == actions_.end())
          actions_.push_back(model.find_action(move.action));
      }
    }
    find_fields();
  }

  uint64_t write(const std::string& remark) && {
    out_.print(
        R"(/* A finite-state controller with {2} nodes, written by pomshield. It is C99, and needs no library.
 * {3}
 *
 *   int node = {0}_start(observe());
 *   while (node >= 0) {{
 *     int move = random_below({0}_moves(node));
 *     act({0}_action(node, move));
 *     node = {0}_next(node, move, observe());
 *   }}
 *
 * A node of -1 means that it has no rule for what was seen. It has then arrived or given up, and the robot must stop. */
#ifndef {1}_CONTROLLER_H
#define {1}_CONTROLLER_H

#define {1}_NODES {2}
#define {1}_ACTIONS {4}

)",
        prefix_, capitals_, controller_.nodes.size(), c_text(remark), actions_.size());
    write_names();
    write_tables();
    write_functions();
    out_.print("\n#endif\n");
    out_.flush();
    return table_bytes_;
  }

 private:
  struct Field {
    const Variable* observable;
    std::string name;
    const char* type;
    ObservableId in_rules = kNo<ObservableId>;  // Unless no rule asks for it.
  };

  void find_fields() {
    Identifiers names(names_reserved_in_c());
    for (size_t i = 0; const Variable& observable : model_.vocabulary.observables) {
      bool is_whole = observable.type != ValueType::Real;
      for (const ObservationId seen : model_.observation_values.ids())
        is_whole = is_whole && std::abs(model_.observation_values[seen][i]) <= kLargestLong;
      // Our own macros and constants all begin with the capitals.
      const std::string wanted = (observable.name.starts_with(capitals_ + "_") ? "x" : "") + observable.name +
                                 (is_numeric_macro_of_c(plain_identifier(observable.name)) ? "_" : "");
      Field& field = fields_.emplace_back(Field{&observable, names.add(wanted),
                                                observable.type == ValueType::Bool ? "int"
                                                : is_whole                         ? "long"
                                                                                   : "double"});
      for (const ObservableId id : controller_.observables().ids()) {
        if (controller_.observables()[id].name == observable.name &&
            !controller_.observables()[id].values.empty())
          field.in_rules = id;
      }
      if (field.in_rules != kNo<ObservableId>) asked_.push_back(fields_.size() - 1);
      ++i;
    }
  }

  void write_constant(const std::string& name, int64_t value, const std::string& meaning) {
    out_.print("  {} = {}, /* \"{}\" */\n", constants_.add(capitals_ + "_" + name), value, c_text(meaning));
  }

  void write_names() {
    for (const char* own : {"_CONTROLLER_H", "_NODES", "_ACTIONS", "_NONE"}) constants_.add(capitals_ + own);
    for (const char* own :
         {"_observation", "_start", "_next", "_moves", "_action", "_action_name", "_follow"})
      constants_.add(prefix_ + own);
    out_.print(
        "enum {{\n  /* The value of a sensor before its first reading. */\n  {}_NONE = -1,\n  /* What "
        "{}_action gives. */\n",
        capitals_, prefix_);
    for (size_t i = 0; i < actions_.size(); ++i)
      write_constant("ACTION_" + (actions_[i] == kUnlabelled ? "UNLABELLED" : model_.name(actions_[i])),
                     static_cast<int64_t>(i), model_.name(actions_[i]));
    for (const Field& field : fields_) {
      const ValueNames& values = field.observable->values;
      if (!values.are_numbers()) out_.print("  /* The values of {}. */\n", field.name);
      for (uint32_t value = 0; !values.are_numbers() && value < values.size(); ++value)
        write_constant("VALUE_" + field.name + "_" + values[value], value, values[value]);
    }
    out_.print("}};\n\ntypedef struct {0}_observation {{\n", prefix_);
    for (const Field& field : fields_)
      out_.print(
          "  {} {};{}\n", field.type, field.name,
          field.name == field.observable->name ? "" : " /* \"" + c_text(field.observable->name) + "\" */");
    out_.print("{1}}} {0}_observation;\n", prefix_,
               fields_.empty() ? "  int nothing; /* The model has no observables. */\n" : "");
  }

  /// In the narrowest type. C has no empty arrays.
  void write_table(const char* name, const char* meaning, std::vector<uint64_t> numbers) {
    constexpr size_t kInALine = 24;
    if (numbers.empty()) numbers.push_back(0);
    const uint64_t most = std::ranges::max(numbers);
    const auto [type, bytes] = most <= UINT8_MAX    ? std::pair("char", 1)
                               : most <= UINT16_MAX ? std::pair("short", 2)
                                                    : std::pair("long", 8);
    out_.print("\n/* {} */\nstatic const unsigned {} {}_table_{}[{}] = {{", meaning, type, prefix_, name,
               numbers.size());
    for (size_t first = 0; first < numbers.size(); first += kInALine)
      out_.print(
          "\n  {},",
          fmt::join(std::span(numbers).subspan(first, std::min(kInALine, numbers.size() - first)), ", "));
    out_.print("\n}};\n");
    table_bytes_ += bytes * numbers.size();
  }

  /// As the field holds it.
  static double number_of(const ObservedValue& value, const Variable& observable) {
    if (const double* number = std::get_if<double>(&value)) return *number;
    const std::string* text = std::get_if<std::string>(&value);
    if (text == nullptr) return Variable::kNotYet;
    return !observable.values.are_numbers() ? observable.values.find(*text).value()
           : *text == "inf"                 ? HUGE_VAL
                                            : -HUGE_VAL;
  }

  /// A function from the field to the code that the rules have for it, which is 0 for none.
  void write_coder(size_t position, const Field& field) {
    out_.print("\nstatic inline unsigned long {}_code_{}({} value) {{\n", prefix_, position, field.type);
    const bool is_real = std::string_view(field.type) == "double";
    if (!is_real)
      out_.print("  switch (value{}) {{\n", field.observable->type == ValueType::Bool ? " != 0 ? 1 : 0" : "");
    const auto& values = controller_.observables()[field.in_rules].values;
    std::set<double> written;
    for (const ValueCode code : values.ids()) {
      const double number = number_of(values[code], *field.observable);
      if (!written.insert(number).second) continue;
      if (is_real) {
        // Past the largest double there is only infinity. C++ had no hexadecimal form before 2017, and the
        // cast takes off the excess precision that a literal may have.
        const std::string test =
            std::isfinite(number)
                ? fmt::format("value >= (double){0:.16e} && value <= (double){0:.16e}", number)
            : number > 0 ? "value > (double)1.7976931348623157e+308"
                         : "value < (double)-1.7976931348623157e+308";
        out_.print("  if ({}) return {}; /* {} */\n", test, raw(code) + 1, number);
      } else if (number == std::floor(number) && std::abs(number) <= kLargestLong) {
        out_.print("    case {:.0f}: return {};\n", number, raw(code) + 1);
      }
    }
    out_.print("{}}}\n", is_real ? "  return 0;\n" : "    default: return 0;\n  }\n");
  }

  void write_tables() {
    std::vector<uint64_t> first_rules{0};
    std::vector<uint64_t> codes;
    std::vector<uint64_t> targets;
    for (const RuleListId id : controller_.list_ids()) {
      for (const Rule& rule : controller_[id]) {
        for (const size_t field : asked_) {
          const auto condition =
              std::ranges::find(rule.conditions, fields_[field].in_rules, &Condition::observable);
          codes.push_back(condition == rule.conditions.end() ? 0 : raw(condition->value) + 1);
        }
        targets.push_back(rule.node == kNo<NodeId> ? 0 : raw(rule.node) + 1);
      }
      first_rules.push_back(targets.size());
    }
    std::vector<uint64_t> first_moves{0};
    std::vector<uint64_t> actions;
    std::vector<uint64_t> lists;
    for (const RuleController::Node& node : controller_.nodes) {
      for (const RuleController::Move& move : node.moves) {
        actions.push_back(std::ranges::find(actions_, model_.find_action(move.action)) - actions_.begin());
        lists.push_back(raw(move.next));
      }
      first_moves.push_back(actions.size());
    }
    write_table("first_move", "By node.", first_moves);
    write_table("action", "By move.", actions);
    write_table("list", "By move: its list of rules.", lists);
    write_table("first_rule", "By list.", first_rules);
    if (!asked_.empty())
      write_table("codes", "By rule: the code that each observable must have, or 0 for any.", codes);
    write_table("target", "By rule: 1 more than its node.", targets);
  }

  /// One that draws lots gets no plain start, so that a program which draws none does not compile.
  std::string start_functions() const {
    std::string tests = controller_.draws_lots() ? "" : "  (void)lot;\n";
    double below = 0;
    for (const auto& [probability, start] :
         std::span(controller_.starts).first(controller_.starts.size() - 1)) {
      below += probability / total_of(controller_.starts);
      tests += fmt::format("  if (lot < {:.16e}) return {}_follow({}, observation);\n", below, prefix_,
                           raw(start));
    }
    const std::string by_lot =
        fmt::format(R"(/* The first node, or -1. Draw `lot` anew for each run, uniformly from 0 to 1. */
static inline int {0}_start_by_lot(double lot, {0}_observation observation) {{
{1}  return {0}_follow({2}, observation);
}}
)",
                    prefix_, tests, raw(controller_.starts.back().start));
    if (controller_.draws_lots())
      return fmt::format(
          "/* This controller draws lots, so there is no {}_start. Its risk holds only if the lot is random. "
          "*/\n\n{}",
          prefix_, by_lot);
    return by_lot + fmt::format(R"(
/* The same without a lot, which this controller does not need. */
static inline int {0}_start({0}_observation observation) {{
  return {0}_start_by_lot(0, observation);
}}
)",
                                prefix_);
  }

  void write_functions() {
    std::string coding = asked_.empty() ? "  (void)observation;\n" : "";
    std::string tests;
    for (size_t i = 0; i < asked_.size(); ++i) {
      write_coder(i, fields_[asked_[i]]);
      coding += fmt::format("  const unsigned long code_{1} = {0}_code_{1}(observation.{2});\n", prefix_, i,
                            fields_[asked_[i]].name);
      tests += fmt::format(
          "    if ({0}_table_codes[{1} * rule + {2}] != 0 && {0}_table_codes[{1} * rule + {2}] != code_{2}) "
          "continue;\n",
          prefix_, asked_.size(), i);
    }
    std::string names;
    for (size_t i = 0; i < actions_.size(); ++i)
      names += fmt::format("    case {}: return \"{}\";\n", i, c_text(model_.name(actions_[i])));
    out_.print(R"(
static inline int {0}_follow(unsigned long list, {0}_observation observation) {{
  unsigned long rule;
{2}  for (rule = {0}_table_first_rule[list]; rule < {0}_table_first_rule[list + 1]; ++rule) {{
{3}    return (int){0}_table_target[rule] - 1;
  }}
  return -1;
}}

{4}
/* How many moves the node has. Draw one of them with equal probability. */
static inline int {0}_moves(int node) {{
  if (node < 0 || node >= {1}_NODES) return 0;
  return (int)({0}_table_first_move[node + 1] - {0}_table_first_move[node]);
}}

/* The action of the move, or -1 if there is no such move. */
static inline int {0}_action(int node, int move) {{
  if (move < 0 || move >= {0}_moves(node)) return -1;
  return (int){0}_table_action[{0}_table_first_move[node] + (unsigned long)move];
}}

/* The node after the move and what was then seen, or -1. */
static inline int {0}_next(int node, int move, {0}_observation observation) {{
  if (move < 0 || move >= {0}_moves(node)) return -1;
  return {0}_follow({0}_table_list[{0}_table_first_move[node] + (unsigned long)move], observation);
}}

/* The name that the model has for the action, or a null pointer. */
static inline const char *{0}_action_name(int action) {{
  switch (action) {{
{5}    default: return 0;
  }}
}}
)",
               prefix_, capitals_, coding, tests, start_functions(), names);
  }

  const RuleController& controller_;
  const Model& model_;
  const std::string& prefix_;
  std::string capitals_;
  PieceWriter& out_;
  std::vector<ActionId> actions_;  // As `info` lists them, so that all controllers of a model agree.
  std::vector<Field> fields_;
  std::vector<size_t> asked_;  // The fields that some rule asks for.
  Identifiers constants_{""};
  uint64_t table_bytes_ = 0;
};

}  // namespace

uint64_t export_c_header(const RuleController& controller, const Model& model, const std::string& prefix,
                         const std::string& remark, PieceWriter& out) {
  return HeaderWriter(controller, model, prefix, out).write(remark);
}

}  // namespace pomshield
