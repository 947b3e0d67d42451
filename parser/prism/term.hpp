// Checked expressions: names are resolved, types known and constants folded.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "lib/base/containers/ids.hpp"
#include "lib/base/limits.hpp"
#include "parser/prism/operators.hpp"

namespace pomshield::prism {

/// Terms form a graph: every use of a formula points at the same term.
struct Term {
  enum class Kind : uint8_t { Constant, Variable, Unary, Chain, And, Or, Conditional };

  Kind kind = Kind::Constant;
  Type type = Type::Bool;
  Unary unary = Unary::Not;
  bool named = false;  // The body of a formula or label, so worth remembering within a state.
  bool reads_variables = false;
  bool may_round = false;  // It has a real number or a division in it, so doubles may miss its exact value.
  VariableId variable{};
  uint32_t depth = 1;
  uint64_t expanded_size = 1;
  double value = 0;
  // Of a constant that may round: how far it can be from its exact value, and its digits or what it was
  // folded from.
  double error = 0;
  std::string_view digits;
  const Term* unfolded = nullptr;
  Location at;
  std::vector<const Term*> operands;
  std::vector<Binary> links;  // Of a chain: links[i] joins operand i+1 to the result so far.
};

inline std::optional<bool> truth_of(double value) { return value != 0; }

/// Owns terms, and type-checks and folds each one that it makes.
class TermFactory {
 public:
  using Terms = std::vector<const Term*>;

  explicit TermFactory(const Limits& limits) : limits_(limits) {}

  const Term* constant(double value, Type type, Location at);
  const Term* literal(double value, Type type, std::string_view digits, Location at);
  /// The value of a declared constant. An int or a bool is what the doubles make it, as in guards and ranges.
  const Term* declared(const Term* body, Type type, Location at);
  const Term* variable(VariableId id, Type type, Location at);
  const Term* unary(Unary op, const Term* operand, Location at);
  /// Picks the overflow-checked form of each link where both sides are ints.
  const Term* chain(Terms operands, std::vector<Binary> links, Location at);
  /// `kind` is And or Or.
  const Term* junction(Term::Kind kind, const Terms& operands, Location at);
  const Term* conditional(const Terms& operands, Location at);
  const Term* named(const Term* body);
  /// The same term, placed where it is used, so that a type error points there.
  const Term* converted(const Term* term, Type wanted, Location at);

 private:
  const Term* keep(Term term);

  Limits limits_;
  std::deque<Term> terms_;
  std::deque<Term> unfolded_;
};

/// The value of a term that is no constant or variable, from `operand(i)` for those of its operands that it
/// needs. A Number is made from a double, and has `apply` and `truth_of`, which gives nothing where it cannot
/// tell.
template <class Number, class Operand>
Number combine(const Term& term, const Operand& operand) {
  const size_t count = term.operands.size();
  if (term.kind == Term::Kind::Unary) return apply(term.unary, operand(0), term.at);
  if (term.kind == Term::Kind::Chain) {
    Number value = operand(0);
    for (size_t i = 1; i < count; ++i) value = apply(term.links[i - 1], value, operand(i), term.at);
    return value;
  }
  const bool is_conditional = term.kind == Term::Kind::Conditional;
  const bool decisive = term.kind != Term::Kind::And;
  for (size_t i = 0; i + (is_conditional ? 1 : 0) < count; i += is_conditional ? 2 : 1) {
    Number condition = operand(i);
    const std::optional<bool> holds = truth_of(condition);
    if (!holds) return condition;
    if (*holds == decisive) return is_conditional ? operand(i + 1) : condition;
  }
  return is_conditional ? operand(count - 1) : Number(truth(!decisive));
}

/// The value of a term that reads no variable. Throws the arithmetic error that folding put off.
double constant_value(const Term& term);

/// Throws unless a value of type `found` can stand where a `wanted` is needed.
void require_type(Type found, Type wanted, Location at);

/// The first operands of nested conjunctions, in order; the term itself if it is no conjunction.
std::vector<const Term*> conjuncts_of(const Term& term, size_t most = SIZE_MAX);

/// `variable op constant`, from any way of writing it: `3>x`, `flag`, `!flag`.
struct VariableTest {
  VariableId variable;
  Binary op;
  double constant;
};
std::optional<VariableTest> as_variable_test(const Term& term);

}  // namespace pomshield::prism
