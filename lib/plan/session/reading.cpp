#include "lib/plan/session/reading.hpp"

#include "lib/base/text/phrases.hpp"

namespace pomshield {

namespace {

size_t position_of(const std::string& name, const std::vector<Variable>& declared, const char* what) {
  const auto found = std::ranges::find(declared, name, &Variable::name);
  if (found != declared.end()) return found - declared.begin();
  const std::vector<std::string> names = names_of(declared);
  fail(ErrorKind::Request, "unknown {} '{:.100}' (the model has: {}){}", what, name, list_some(names),
       suggestion(name, names));
}

/// A client may send any number, also for a name.
std::string value_text(const Variable& variable, double value) {
  const bool is_known = variable.is_enumerated()
                            ? value >= Variable::kNotYet && value < variable.values.size()
                            : variable.type != ValueType::Bool || value == 0 || value == 1;
  return is_known && value == std::floor(value) && std::abs(value) < 0x1p31 ? variable.format(value)
                                                                            : fmt::format("{}", value);
}

}  // namespace

Reading::Reading(const Model& model, const NamedValues& given, Kind kind)
    : model_(model), values_(model.vocabulary.observables.size()) {
  const std::vector<Variable>& observables = model.vocabulary.observables;
  for (const auto& [name, value] : given) values_[position_of(name, observables, "observable")] = value + 0.0;
  if (model.lost_reading != kNo<ObservationId>) {
    if (values_.back() == 1 || (kind == Kind::Partial && given.empty())) {
      whole_ = model.lost_reading;
      if (!given.empty() && !differences(whole_).empty())
        fail(
            ErrorKind::Request,
            R"(this observation says that it was lost, and yet has values; send those with "missed" beside the observation)");
      std::ranges::copy(model.observation_values[whole_], values_.begin());
      return;
    }
    values_.back() = values_.back().value_or(0);
  }
  std::vector<double> values;
  for (size_t i = 0; i < observables.size(); ++i) {
    if (!values_[i] && kind == Kind::First && observables[i].is_enumerated() &&
        observables[i].low == Variable::kNotYet)
      values_[i] = Variable::kNotYet;
    if (!values_[i] && kind != Kind::Partial) {
      fail(ErrorKind::Request, "the observation has no value for '{}'{}", observables[i].name,
           kind == Kind::Whole ? "; if its reading did not come, say that it was missed" : "");
    }
    is_whole_ = is_whole_ && values_[i];
    values.push_back(values_[i].value_or(0));
  }
  if (is_whole_) whole_ = model.observation_values.find(values);
}

std::vector<size_t> Reading::differences(ObservationId plain) const {
  std::vector<size_t> positions;
  for (size_t i = 0; i < values_.size(); ++i) {
    if (values_[i] && values_[i] != model_.observation_values[plain][i]) positions.push_back(i);
  }
  return positions;
}

std::string Reading::text() const {
  if (whole_ != kNo<ObservationId>) return model_.describe_plain(whole_);
  std::vector<std::string> parts;
  for (size_t i = 0; const Variable& observable : model_.vocabulary.observables) {
    if (const std::optional<double> value = values_[i++])
      parts.push_back(observable.name + "=" + value_text(observable, *value));
  }
  return "(" + join(parts) + ")";
}

std::string Reading::mismatch_with(const Forecast& forecast) const {
  Forecast possible = forecast;
  if (possible.size() > 1)
    std::erase_if(possible, [&](const auto& entry) { return entry.first == model_.lost_reading; });
  if (possible.empty()) return "nothing was expected";
  const std::vector<size_t> off =
      differences(std::ranges::min(possible, {}, [&](const auto& entry) {
                    return std::pair(differences(entry.first).size(), -entry.second);
                  }).first);
  std::vector<std::string> parts;
  for (const size_t position : off) {
    // Beside what the other observables say.
    std::vector<double> expected;
    for (const auto& [plain, chance] : possible) {
      if (std::ranges::includes(off, differences(plain)))
        expected.push_back(model_.observation_values[plain][position]);
    }
    sort_without_repeats(expected);
    std::erase(expected, values_[position].value());
    const Variable& observable = model_.vocabulary.observables[position];
    std::vector<std::string> texts;
    for (const double value : expected) texts.push_back(observable.format(value));
    parts.push_back(fmt::format("'{}' is {}, but {}{} was expected", observable.name,
                                value_text(observable, values_[position].value()),
                                texts.size() > 1 ? "one of " : "", list_some(texts, 10)));
  }
  return join(parts, "; ");
}

StatePattern::StatePattern(const Model& model, const NamedValues& given)
    : values_(model.vocabulary.variables.size()) {
  std::vector<std::string> parts;
  for (const auto& [name, value] : given) {
    const size_t position = position_of(name, model.vocabulary.variables, "variable");
    values_[position] = value;
    parts.push_back(name + "=" + value_text(model.vocabulary.variables[to_id<VariableId>(position)], value));
  }
  text_ = join(parts);
}

bool StatePattern::fits(const Model& model, StateId state) const {
  for (size_t i = 0; i < values_.size(); ++i) {
    if (values_[i] && values_[i] != model.value(state, to_id<VariableId>(i))) return false;
  }
  return true;
}

}  // namespace pomshield
