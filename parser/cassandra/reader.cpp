#include "parser/cassandra/reader.hpp"

#include <map>

#include "lib/base/text/phrases.hpp"
#include "parser/cassandra/items.hpp"
#include "parser/cassandra/words.hpp"
#include "parser/tables/probabilities.hpp"

namespace pomshield::cassandra {
namespace {

using Fill = RuleTable::Fill;

constexpr Slot kAction = TableModel::kAction;
constexpr Slot kFrom{1};
constexpr Slot kTo{2};
constexpr Slot kSeen{3};

class Reader {
 public:
  Reader(const Source& source, const Limits& limits, const Monitor& monitor)
      : words_(source), limits_(limits), monitor_(monitor) {
    model_.file_name = source.name();
    model_.format = "cassandra";
    model_.slots = {{"action"}, {"state"}, {"state"}, {"observation"}};
    model_.variables = {{kFrom, kTo}};
  }

  TableModel read() && {
    while (!words_.peek().text.empty()) {
      monitor_.poll();
      read_statement();
    }
    make_tables(words_.peek().at);
    make_start();
    for (const auto& items : items_) items.second.warn_if_ambiguous(monitor_);
    probabilities_.warn_of_negatives(monitor_);
    for (TableModel::Distribution& distribution : model_.step) model_.check_rows(distribution, monitor_);
    return std::move(model_);
  }

 private:
  void read_statement() {
    const Word key = words_.take();
    const bool lists_states =
        key.text == "start" && (words_.peek().text == "include" || words_.peek().text == "exclude");
    if (lists_states) start_kind_ = words_.take().text;
    const std::vector<std::string> keys{"discount", "values", "states", "actions", "observations",
                                        "start",    "T",      "O",      "R"};
    if (std::ranges::find(keys, key.text) == keys.end()) {
      fail_at(key.at, ErrorKind::Syntax, "expected one of {} and a colon, but found {}{}", join(keys),
              key.quoted(),
              key.is_number() ? "; the entry before it has too many numbers" : suggestion(key.text, keys));
    }
    if (!words_.accept(":"))
      fail_at(words_.peek().at, ErrorKind::Syntax, "expected ':' after {}", key.quoted());
    if (key.text.size() == 1) return read_entry(key);
    if (const auto [first, is_new] = declared_.emplace(key.text, key.at); !is_new)
      fail_at(key.at, ErrorKind::Syntax, "{} is given twice: here and on line {}", key.quoted(),
              first->second.line());
    if (key.text == "discount") {
      model_.discount = words_.take_number().as_discount();
    } else if (key.text == "values") {
      read_values();
    } else if (key.text == "start") {
      start_ = take_some(key);
    } else {
      read_names(key);
    }
  }

  std::vector<Word> take_some(const Word& key) {
    std::vector<Word> list = words_.take_list();
    if (list.empty()) fail_at(key.at, ErrorKind::Syntax, "nothing follows {}", key.quoted());
    return list;
  }

  void read_values() {
    const Word kind = words_.take();
    const std::vector<std::string> kinds{"reward", "cost"};
    if (!kind.spells("reward") && !kind.spells("cost"))
      fail_at(kind.at, ErrorKind::Syntax, "expected 'reward' or 'cost', but found {}{}", kind.quoted(),
              suggestion(kind.text, kinds));
    model_.is_cost = kind.spells("cost");
  }

  void read_names(const Word& key) {
    if (!model_.step.empty()) refuse_missing(key.text, key.at);
    const std::vector<Word> list = take_some(key);
    const auto names = std::make_shared<ValueNames>(list.size() == 1 && list[0].is_number()
                                                        ? ValueNames(list[0].as_count(key.text, limits_))
                                                        : listed_names(list));
    if (key.text == "states") model_.slots[kFrom].values = names;
    model_.slots[key.text == "states" ? kTo : key.text == "actions" ? kAction : kSeen].values = names;
  }

  [[noreturn]] static void refuse_missing(std::string_view key, Location at) {
    fail_at(at, ErrorKind::Syntax, "a Cassandra file needs '{}:', with a count or names, before its entries",
            key);
  }

  /// As in pomdp-solve, a file without observations is an MDP.
  bool is_mdp() const { return !declared_.contains("observations"); }

  std::vector<Slot> reward_slots() const {
    return is_mdp() ? std::vector{kAction, kFrom, kTo} : std::vector{kAction, kFrom, kTo, kSeen};
  }

  void make_tables(Location needed_at) {
    if (!model_.step.empty()) return;
    for (const std::string_view key : {"states", "actions"}) {
      if (!declared_.contains(key)) refuse_missing(key, needed_at);
    }
    const Location at = declared_["states"];
    model_.step.push_back(
        {"the row of T", kTo, model_.table_over(std::array{kAction, kFrom}, model_.size_of(kTo)), at});
    model_.rewards.push_back(model_.table_over(reward_slots(), 1));
    if (is_mdp()) {
      model_.variables[0].is_observed = true;
      model_.slots.pop_back();
      return;
    }
    model_.sensors = {kSeen};
    model_.step.push_back(
        {"the row of O", kSeen, model_.table_over(std::array{kAction, kTo}, model_.size_of(kSeen)), at});
  }

  uint32_t item_of(const Word& word, Slot slot) {
    return items_[slot == kTo ? kFrom : slot].find(word, model_.slots[slot]);
  }

  /// A name may hold a minus, so only a plus ends one.
  uint32_t take_item(Slot slot) {
    const std::string_view text = words_.peek().text;
    const ValueNames& names = *model_.slots[slot].values;
    if (!names.find(text) && words_.peek(1).text != ":") {
      const size_t sign = std::min(text.find_first_of("+-", 1), text.size());
      const size_t plus = std::min(text.find('+', 1), text.size());
      words_.split_after(text.starts_with('*')               ? 1
                         : parse_count(text.substr(0, sign)) ? sign
                         : names.find(text.substr(0, plus))  ? plus
                                                             : text.size());
    }
    return item_of(words_.take(), slot);
  }

  void read_entry(const Word& key) {
    make_tables(key.at);
    if (key.text == "O" && is_mdp()) refuse_missing("observations", key.at);
    const bool is_reward = key.text == "R";
    const std::vector<Slot> slots = is_reward         ? reward_slots()
                                    : key.text == "T" ? std::vector{kAction, kFrom, kTo}
                                                      : std::vector{kAction, kTo, kSeen};
    RuleTable& table = is_reward ? model_.rewards[0] : model_.step[key.text == "T" ? 0 : 1].table;
    std::vector<uint32_t> pattern{take_item(kAction)};
    // One writer puts a colon before the number too.
    while (words_.accept(":") && pattern.size() < slots.size())
      pattern.push_back(take_item(slots[pattern.size()]));
    // Some MDPs keep the place of the observation.
    if (is_reward && is_mdp() && pattern.size() == slots.size() && words_.peek().text.starts_with('*')) {
      words_.split_after(1);
      words_.take();
      words_.accept(":");
    }
    const size_t open = slots.size() - pattern.size();
    pattern.resize(slots.size(), RuleTable::kEach);
    if (is_reward) pattern.push_back(RuleTable::kAny);
    const Word first = words_.peek();
    const Fill fill = is_reward || open == 0 ? Fill::Numbers : take_fill(key, open);
    table.add_entry(pattern, fill, first.at);
    if (fill == Fill::Numbers) read_numbers(key, table, table.numbers_for(pattern));
  }

  Fill take_fill(const Word& key, size_t open) {
    if (words_.accept_keyword("uniform")) return Fill::Uniform;
    if (key.text == "T" && words_.accept_keyword("reset")) return Fill::Reset;
    const bool is_square = open == 2 && (key.text == "T" || model_.size_of(kTo) == model_.size_of(kSeen));
    if (is_square && words_.accept_keyword("identity")) return Fill::Identity;
    if (const Word& word = words_.peek(); !words_.starts_number() && !words_.ends_statement()) {
      const std::vector<std::string> fills{"uniform", is_square ? "identity" : "uniform",
                                           key.text == "T" ? "reset" : "uniform"};
      fail_at(word.at, ErrorKind::Syntax, "expected the probabilities of a {}, but found {}{}",
              open == 2 ? "matrix" : "row", word.quoted(), suggestion(word.text, fills));
    }
    return Fill::Numbers;
  }

  void read_numbers(const Word& key, RuleTable& table, double count) {
    for (uint64_t read = 0; static_cast<double>(read) < count; ++read) {
      if (words_.ends_statement())
        fail_at(key.at, ErrorKind::Syntax, "this entry is short: it needs {} number(s), but has {}", count,
                read);
      const Word word = words_.take_number();
      table.add_number(key.text == "R" ? word.as_number() : probabilities_.read(word), word.at);
    }
  }

  void read_start_list(RuleTable& table) {
    std::vector<uint32_t> states;
    for (const Word& word : start_) states.push_back(item_of(word, kFrom));
    sort_without_repeats(states);
    const double all = model_.size_of(kFrom);
    const double listed = states.back() == RuleTable::kAny ? all : static_cast<double>(states.size());
    const bool excludes = start_kind_ == "exclude";
    if (excludes && listed == all)
      fail_at(start_[0].at, ErrorKind::Model, "the start excludes every state, so it sums to 0");
    if (excludes) states.insert(states.begin(), RuleTable::kAny);
    for (const uint32_t state : states) {
      table.add_entry(std::array{state}, Fill::Numbers, start_[0].at);
      table.add_number(!excludes                  ? 1 / listed
                       : state == RuleTable::kAny ? 1 / (all - listed)
                                                  : 0,
                       start_[0].at);
    }
  }

  bool starts_uniformly() const {
    if (start_.empty()) return true;
    if (!start_kind_.empty() || start_.size() > 1) return false;
    // A state may be called Uniform.
    return start_[0].text == "uniform" ||
           (start_[0].spells("uniform") && !model_.slots[kFrom].values->find(start_[0].text));
  }

  Words words_of_start() const { return Words(*start_[0].at.source, start_[0].at.offset); }

  bool starts_with_a_probability() const {
    return start_[0].is_number() ||
           (!model_.slots[kFrom].values->find(start_[0].text) && words_of_start().starts_number());
  }

  void read_start_row(RuleTable& table, uint32_t states) {
    size_t count = 0;
    for (Words words = words_of_start(); !words.ends_statement(); words.take_number()) ++count;
    if (count != states)
      fail_at(start_[0].at, ErrorKind::Syntax,
              "the start needs {} probabilities, but has {}; 'start include:' takes a list of states", states,
              count);
    table.add_entry(std::array{RuleTable::kEach}, Fill::Numbers, start_[0].at);
    for (Words words = words_of_start(); !words.ends_statement();) {
      const Word word = words.take_number();
      table.add_number(probabilities_.read(word), word.at);
    }
  }

  void make_start() {
    const Location at = start_.empty() ? declared_["states"] : start_[0].at;
    const uint32_t states = model_.size_of(kFrom);
    RuleTable& table =
        model_.start
            .emplace_back(TableModel::Distribution{"the start", kFrom, model_.table_over({}, states), at})
            .table;
    const bool names_one_state = start_.size() == 1 && states > 1 && parse_count(start_[0].text);
    if (starts_uniformly()) {
      table.add_entry(std::array{RuleTable::kAny}, Fill::Uniform, at);
    } else if (!start_kind_.empty() || names_one_state || !starts_with_a_probability()) {
      read_start_list(table);
    } else {
      read_start_row(table, states);
    }
    if (RuleTable& moves = model_.step[0].table; moves.resets())
      moves.reset_to(model_.checked_row(model_.start[0], {}));
  }

  Words words_;
  const Limits& limits_;
  const Monitor& monitor_;
  TableModel model_;
  Probabilities probabilities_;
  std::map<Slot, Items> items_;
  std::map<std::string_view, Location> declared_;
  std::vector<Word> start_;  // Read at the end, since it may come before the states.
  std::string_view start_kind_;
};

}  // namespace

TableModel read(const Source& source, const Limits& limits, const Monitor& monitor) {
  return Reader(source, limits, monitor).read();
}

}  // namespace pomshield::cassandra
