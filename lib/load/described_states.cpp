#include "lib/load/described_states.hpp"

#include "lib/load/valuation_search.hpp"

namespace pomshield {
namespace {

/// A robot is waiting, and no shield covers a belief that is wider.
constexpr size_t kMostCandidates = 200'000;
constexpr uint64_t kMostTries = 20'000'000;  // Under a second.

/// In a DRN file the first variable, which is the state's number, decides the others.
size_t free_variable_count(const Model& model) {
  return model.vocabulary.format == kDrnFormat ? 1 : model.vocabulary.variables.size();
}

std::vector<ValuationSearch::Range> ranges_of(const Model& model) {
  std::vector<ValuationSearch::Range> ranges;
  for (const Variable& variable : std::span(model.vocabulary.variables).first(free_variable_count(model)))
    ranges.push_back({variable.low, variable.high});
  return ranges;
}

std::vector<Valuation> all_candidates(const Model& model, const Monitor& monitor,
                                      const std::function<void(ValuationSearch&)>& narrow) {
  std::vector<Valuation> all;
  if (free_variable_count(model) == 0) return all;
  ValuationSearch search(ranges_of(model));
  narrow(search);
  const auto refuse = [](const std::string& cause) {
    fail(ErrorKind::Request, "no reachable state fits, and {}; name the state in full", cause);
  };
  for (const VariableId id : model.vocabulary.variables.ids()) {
    if (raw(id) < free_variable_count(model) && search.is_open_ended(id))
      refuse(fmt::format("'{}' has no range, so endlessly many others may",
                         model.vocabulary.variables[id].name));
  }
  const bool is_whole = search.for_each(kMostTries, monitor, [&](std::span<const double> values) {
    if (all.size() == kMostCandidates) refuse(fmt::format("more than {} others may", kMostCandidates));
    all.emplace_back(values.begin(), values.end());
  });
  if (!is_whole) refuse("there are too many others to try");
  return all;
}

/// Nothing if they give a variable two values.
std::optional<PartialValues> joined(PartialValues one, const PartialValues& other) {
  for (size_t i = 0; i < one.size(); ++i) {
    if (one[i] && other[i] && one[i] != other[i]) return std::nullopt;
    if (other[i]) one[i] = other[i];
  }
  return one;
}

/// Each state that satisfies the term agrees with one of these.
std::vector<PartialValues> alternatives_of(const prism::Term& term, const PartialValues& known) {
  using Kind = prism::Term::Kind;
  if (const auto test = prism::as_variable_test(term);
      test && test->op == prism::Binary::Equal && raw(test->variable) < known.size()) {
    PartialValues values = known;
    values[raw(test->variable)] = test->constant;
    return std::isnan(test->constant) ? std::vector<PartialValues>() : std::vector(1, values);
  }
  if (term.kind != Kind::And && term.kind != Kind::Or) return {known};
  std::vector<PartialValues> all(term.kind == Kind::And ? 1 : 0, known);
  for (const prism::Term* operand : term.operands) {
    std::vector<PartialValues> own = alternatives_of(*operand, known);
    sort_without_repeats(own);
    if (term.kind == Kind::Or) {
      std::ranges::move(own, std::back_inserter(all));
      if (all.size() > kMostCandidates) return {known};
    } else if (all.size() * own.size() <= kMostCandidates) {
      for (const PartialValues& earlier : std::exchange(all, {})) {
        for (const PartialValues& values : own) {
          if (auto both = joined(earlier, values)) all.push_back(std::move(*both));
        }
      }
    }
  }
  return all;
}

}  // namespace

std::vector<Valuation> candidates_satisfying(const Model& model, const prism::Term& condition,
                                             const Monitor& monitor) {
  return all_candidates(model, monitor, [&](ValuationSearch& search) { search.require(condition); });
}

std::vector<Valuation> candidates_with(const Model& model, const PartialValues& variables,
                                       const Monitor& monitor) {
  return all_candidates(model, monitor, [&](ValuationSearch& search) {
    for (size_t i = 0; i < variables.size(); ++i) {
      if (variables[i]) search.require_value(to_id<VariableId>(i), *variables[i]);
    }
  });
}

std::vector<Valuation> candidates_showing(const Model& model, const PartialValues& observables,
                                          const Monitor& monitor) {
  const std::vector<prism::NamedTerm>& terms = model.expressions->program.observables;
  const std::vector<Variable>& variables = model.vocabulary.variables;
  return all_candidates(model, monitor, [&](ValuationSearch& search) {
    for (size_t i = 0; i < observables.size(); ++i) {
      if (!observables[i]) continue;
      const auto variable =
          std::ranges::find(variables, model.vocabulary.observables[i].name, &Variable::name);
      if (i < terms.size()) {
        search.require_value(*terms[i].term, *observables[i]);
      } else if (variable != variables.end() && variable->is_enumerated()) {
        search.require_value(to_id<VariableId>(variable - variables.begin()), *observables[i]);
      }
    }
  });
}

bool names_in_full(const Model& model, const PartialValues& variables) {
  const std::vector<ValuationSearch::Range> ranges = ranges_of(model);
  for (size_t i = 0; i < ranges.size(); ++i) {
    if (!variables[i] && ranges[i].low < ranges[i].high) return false;
  }
  return true;
}

NamedStates named_in_full(const Model& model, const prism::Term& condition) {
  NamedStates named;
  const std::vector<ValuationSearch::Range> ranges = ranges_of(model);
  if (ranges.empty()) return named;
  ValuationSearch search(ranges);
  search.require(condition);
  for (const PartialValues& alternative : alternatives_of(condition, PartialValues(ranges.size()))) {
    if (!names_in_full(model, alternative)) {
      named.is_all = false;
      continue;
    }
    Valuation values;
    for (size_t i = 0; i < ranges.size(); ++i) values.push_back(alternative[i].value_or(ranges[i].low));
    if (search.admits(values)) named.candidates.push_back(std::move(values));
  }
  return named;
}

bool is_valuation_of(const Model& model, const Valuation& values) {
  return values.size() == free_variable_count(model) && ValuationSearch(ranges_of(model)).admits(values);
}

}  // namespace pomshield
