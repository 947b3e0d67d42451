#include "lib/load/valuation_search.hpp"

#include <unordered_set>

namespace pomshield {
namespace {

size_t last_variable(const prism::Term& term, std::unordered_set<const prism::Term*>& seen) {
  if (term.named && !seen.insert(&term).second) return 0;
  size_t last = term.kind == prism::Term::Kind::Variable ? raw(term.variable) : 0;
  for (const prism::Term* operand : term.operands) last = std::max(last, last_variable(*operand, seen));
  return last;
}

}  // namespace

void ValuationSearch::Domain::narrow(prism::Binary op, double bound) {
  using prism::Binary;
  if (op == Binary::Equal || op == Binary::GreaterEqual) low = std::max(low, std::ceil(bound));
  if (op == Binary::Equal || op == Binary::LessEqual) high = std::min(high, std::floor(bound));
  if (op == Binary::Greater) low = std::max(low, std::floor(bound) + 1);
  if (op == Binary::Less) high = std::min(high, std::ceil(bound) - 1);
}

ValuationSearch::ValuationSearch(std::span<const Range> ranges) : evaluator_(ranges.size()) {
  for (const Range range : ranges) domains_.push_back({range, {}});
}

void ValuationSearch::require(const prism::Term& condition) {
  for (const prism::Term* conjunct : prism::conjuncts_of(condition)) {
    std::unordered_set<const prism::Term*> seen;
    const size_t last = last_variable(*conjunct, seen);
    if (last >= domains_.size()) continue;
    const auto test = prism::as_variable_test(*conjunct);
    if (test) domains_[last].narrow(test->op, test->constant);
    // An earlier conjunct may shield this one from an error, as in `y>0 & mod(x,y)=0`, so keep their order.
    latest_level_ = std::max(latest_level_, last);
    domains_[test ? last : latest_level_].checks.emplace_back(evaluator_.compile(conjunct), 1);
  }
}

void ValuationSearch::require_value(const prism::Term& term, double value) {
  if (term.kind == prism::Term::Kind::Variable) return require_value(term.variable, value);
  if (term.type == prism::Type::Bool && value == 1) return require(term);
  std::unordered_set<const prism::Term*> seen;
  if (const size_t last = last_variable(term, seen); last < domains_.size())
    domains_[last].checks.emplace_back(evaluator_.compile(&term), value);
}

void ValuationSearch::require_value(VariableId variable, double value) {
  if (raw(variable) >= domains_.size()) return;
  domains_[raw(variable)].narrow(prism::Binary::Equal, std::isnan(value) ? HUGE_VAL : value);
}

bool ValuationSearch::is_open_ended(VariableId variable) const {
  const Domain& domain = domains_[raw(variable)];
  return domain.low < domain.high && (domain.low == prism::kMinInt || domain.high == prism::kMaxInt);
}

bool ValuationSearch::passes_checks(const Domain& domain) const {
  return std::ranges::all_of(domain.checks,
                             [&](const auto& check) { return evaluator_(check.first) == check.second; });
}

bool ValuationSearch::admits(std::span<const double> values) {
  for (size_t i = 0; i < values.size(); ++i) {
    if (values[i] < domains_[i].low || values[i] > domains_[i].high || values[i] != std::floor(values[i]))
      return false;
  }
  std::ranges::copy(values, evaluator_.next_state().begin());
  return std::ranges::all_of(domains_, [&](const Domain& domain) { return passes_checks(domain); });
}

bool ValuationSearch::for_each(uint64_t most_tries, const Monitor& monitor,
                               const std::function<void(std::span<const double>)>& visit) {
  if (std::ranges::any_of(domains_, [](const Domain& domain) { return domain.low > domain.high; }))
    return true;
  evaluator_.next_state()[0] = domains_[0].low;
  for (size_t level = 0, tries = 0; tries <= most_tries; ++tries) {
    monitor.poll();
    const std::span<double> values = evaluator_.next_state();
    if (values[level] > domains_[level].high) {
      if (level == 0) return true;
      ++values[--level];
    } else if (!passes_checks(domains_[level])) {
      ++values[level];
    } else if (level + 1 == domains_.size()) {
      visit(values);
      ++values[level];
    } else {
      ++level;
      values[level] = domains_[level].low;
    }
  }
  return false;
}

}  // namespace pomshield
