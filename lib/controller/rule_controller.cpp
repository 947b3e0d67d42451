#include "lib/controller/rule_controller.hpp"

#include "lib/base/text/phrases.hpp"

namespace pomshield {

ObservedValue observed_value_of(const Variable& observable, double value) {
  if (observable.is_enumerated() && value == Variable::kNotYet) return {};
  if (!observable.values.are_numbers()) return observable.format(value);
  if (std::isinf(value)) return std::string(value > 0 ? "inf" : "-inf");
  return value + 0.0;
}

std::vector<std::pair<RuleController::Move, size_t>> RuleController::Node::odds() const {
  std::vector<std::pair<Move, size_t>> counted;
  std::map<Move, size_t> positions;
  for (const Move& move : moves) {
    const auto [entry, is_new] = positions.try_emplace(move, counted.size());
    if (is_new) counted.emplace_back(move, 0);
    ++counted[entry->second].second;
  }
  return counted;
}

ObservableId RuleController::add_observable(const std::string& name) {
  const auto [entry, is_new] = observable_ids_.try_emplace(name, to_id<ObservableId>(observables_.size()));
  if (is_new) observables_.push_back({name});
  return entry->second;
}

Condition RuleController::add_condition(ObservableId observable, const ObservedValue& value, bool is_bool) {
  Observable& known = observables_[observable];
  known.is_bool = known.is_bool || is_bool;
  const auto [entry, is_new] = known.codes.try_emplace(value, to_id<ValueCode>(known.values.size()));
  if (is_new) known.values.push_back(value);
  return {observable, entry->second};
}

RuleListId RuleController::add_list(RuleList rules) {
  uint64_t hash = 0;
  for (Rule& rule : rules) {
    std::ranges::sort(rule.conditions);
    hash = mix_bits(hash + raw(rule.node)) + hash_bytes(std::as_bytes(std::span(rule.conditions)));
  }
  for (auto [same, end] = lists_by_hash_.equal_range(hash); same != end; ++same) {
    if (lists_[same->second].rules == rules) return same->second;
  }
  IndexedList list{std::move(rules)};
  for (size_t position = 0; position < list.rules.size(); ++position) {
    const std::vector<Condition>& conditions = list.rules[position].conditions;
    if (list.patterns.intern(conditions).second) list.first_rule.push_back(position);
    std::vector<ObservableId>& shape = list.shapes.emplace_back();
    for (const Condition condition : conditions) shape.push_back(condition.observable);
  }
  sort_without_repeats(list.shapes);
  return lists_by_hash_.emplace(hash, lists_.add(std::move(list)))->second;
}

ValueCode RuleController::code_of(ObservableId observable, const ObservedValue& value) const {
  const std::map<ObservedValue, ValueCode>& codes = observables_[observable].codes;
  const auto found = codes.find(value);
  return found == codes.end() ? kNo<ValueCode> : found->second;
}

size_t RuleController::first_match(const IndexedList& list, const Codes& observation) {
  size_t first = list.rules.size();
  std::vector<Condition> pattern;
  for (const std::vector<ObservableId>& shape : list.shapes) {
    pattern.clear();
    for (const ObservableId observable : shape) pattern.push_back({observable, observation[observable]});
    if (const PatternId found = list.patterns.find(pattern); found != kNo<PatternId>)
      first = std::min(first, list.first_rule[found]);
  }
  return first;
}

NodeId RuleController::follow(RuleListId id, const Codes& observation) const {
  const size_t first = first_match(lists_[id], observation);
  return first == lists_[id].rules.size() ? kNo<NodeId> : lists_[id].rules[first].node;
}

std::optional<size_t> RuleController::hidden_by(RuleListId id, size_t position) const {
  Codes least(observables_.size(), kNo<ValueCode>);
  for (const Condition condition : lists_[id].rules[position].conditions)
    least[condition.observable] = condition.value;
  const size_t first = first_match(lists_[id], least);
  return first < position ? std::optional(first) : std::nullopt;
}

std::string RuleController::describe(const Rule& rule) const {
  std::vector<std::string> parts;
  for (const auto [id, code] : rule.conditions) {
    const Observable& observable = observables_[id];
    const ObservedValue& value = observable.values[code];
    const double* number = std::get_if<double>(&value);
    const std::string* text = std::get_if<std::string>(&value);
    parts.push_back(observable.name + "=" +
                    (number != nullptr ? (observable.is_bool ? format_value(*number, ValueType::Bool)
                                                             : fmt::format("{}", *number))
                     : text != nullptr ? *text
                                       : "none"));
  }
  return parts.empty() ? "anything" : join(parts);
}

}  // namespace pomshield
