// init ... endinit is solved by backtracking over the variables, with each conjunct checked as soon as
// its variables have values. Trying every valuation would never end on a model with many variables.
#include "lib/load/prism/initial_states.hpp"

#include <unordered_set>

#include "lib/load/evaluator.hpp"

namespace pomshield {
namespace {

using prism::Binary;
using prism::Term;

struct Domain {
  double low;
  double high;
  std::vector<const Closure*> checks;  // The conjuncts whose last variable is this one.

  void narrow(Binary op, double bound) {
    if (op == Binary::Equal || op == Binary::GreaterEqual) low = std::max(low, std::ceil(bound));
    if (op == Binary::Equal || op == Binary::LessEqual) high = std::min(high, std::floor(bound));
    if (op == Binary::Greater) low = std::max(low, std::floor(bound) + 1);
    if (op == Binary::Less) high = std::min(high, std::ceil(bound) - 1);
  }
};

size_t last_variable(const Term& term, std::unordered_set<const Term*>& seen) {
  if (term.named && !seen.insert(&term).second) return 0;
  size_t last = term.kind == Term::Kind::Variable ? raw(term.variable) : 0;
  for (const Term* operand : term.operands) last = std::max(last, last_variable(*operand, seen));
  return last;
}

std::vector<Domain> domains_of(const prism::Program& program, Evaluator& evaluator) {
  std::vector<Domain> domains;
  for (const prism::Variable& variable : program.variables)
    domains.push_back({variable.low, variable.high, {}});
  size_t position = 0;
  for (const Term* conjunct : prism::conjuncts_of(*program.initial_condition)) {
    const auto test = prism::as_variable_test(*conjunct);
    if (test) domains[raw(test->variable)].narrow(test->op, test->constant);
    std::unordered_set<const Term*> seen;
    const size_t last = last_variable(*conjunct, seen);
    // An earlier conjunct may shield this one from an error, as in `y>0 & mod(x,y)=0`, so keep their order.
    position = std::max(position, last);
    domains[test ? last : position].checks.push_back(evaluator.compile(conjunct));
  }
  for (const VariableId id : program.variables.ids()) {
    const Domain& domain = domains[raw(id)];
    if (!program.variables[id].bounded && (domain.low == prism::kMinInt || domain.high == prism::kMaxInt)) {
      fail_at(program.initial_condition->at, ErrorKind::Model,
              "'{0}' has no range, so init ... endinit must bound it with a conjunct such as {0}=0",
              program.variables[id].name);
    }
  }
  return domains;
}

}  // namespace

void for_each_initial_state(const prism::Program& program, const Monitor& monitor,
                            const std::function<void(std::span<const double>)>& visit) {
  Evaluator evaluator(program.variables.size());
  if (program.initial_condition == nullptr || program.variables.empty()) {
    std::ranges::transform(program.variables, evaluator.next_state().begin(), &prism::Variable::initial);
    if (program.initial_condition == nullptr || constant_value(*program.initial_condition) != 0)
      visit(evaluator.state());
    return;
  }
  const std::vector<Domain> domains = domains_of(program, evaluator);
  const uint64_t most_tries = 2 * std::max(program.limits().states, Limits().states);
  uint64_t tries = 0;
  evaluator.next_state()[0] = domains[0].low;
  for (size_t level = 0;; ++tries) {
    monitor.poll();
    if (tries > most_tries) {
      fail_at(program.initial_condition->at, ErrorKind::Limit,
              "init ... endinit needs more than {} valuations tried, twice the state limit (--max-states)",
              most_tries);
    }
    const std::span<double> values = evaluator.next_state();
    if (values[level] > domains[level].high) {
      if (level == 0) return;
      ++values[--level];
    } else if (!std::ranges::all_of(domains[level].checks,
                                    [&](const Closure* check) { return evaluator(check) != 0; })) {
      ++values[level];
    } else if (level + 1 == domains.size()) {
      visit(values);
      ++values[level];
    } else {
      ++level;
      values[level] = domains[level].low;
    }
  }
}

}  // namespace pomshield
