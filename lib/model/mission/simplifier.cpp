#include "lib/model/mission/simplifier.hpp"

#include "lib/base/error.hpp"

namespace pomshield {

bool Simplifier::implies_by_operator(FormulaId premise, FormulaId conclusion) {
  using Op = Formulas::Op;
  const Formulas::Node& given = formulas_[premise];
  const Formulas::Node& wanted = formulas_[conclusion];
  if (given.op == Op::Release && given.window.first == 0 && implies(given.operands[1], conclusion))
    return true;
  if (wanted.op == Op::Until) {
    if (wanted.window.first == 0 && implies(premise, wanted.operands[1])) return true;
    const bool is_eventually = wanted.operands[0] == Formulas::kTrue && wanted.window == StepWindow();
    if (is_eventually && (given.op == Op::Until || given.op == Op::Next) &&
        implies(given.operands.back(), conclusion))
      return true;
  }
  if (given.op != wanted.op || given.op == Op::And || given.op == Op::Or || given.operands.empty())
    return false;
  const bool fits = given.op == Op::Until ? given.window.lies_within(wanted.window)
                                          : wanted.window.lies_within(given.window);
  return fits && implies(given.operands[0], wanted.operands[0]) &&
         implies(given.operands.back(), wanted.operands.back());
}

bool Simplifier::implies(FormulaId premise, FormulaId conclusion) {
  using Op = Formulas::Op;
  if (premise == conclusion || premise == Formulas::kFalse || conclusion == Formulas::kTrue) return true;
  const uint64_t key = uint64_t{raw(premise)} << 32 | raw(conclusion);
  if (const auto known = implications_.find(key); known != implications_.end()) return known->second;
  const Formulas::Node& given = formulas_[premise];
  const Formulas::Node& wanted = formulas_[conclusion];
  const auto follows = [&](FormulaId part) { return implies(premise, part); };
  const auto suffices = [&](FormulaId part) { return implies(part, conclusion); };
  const bool holds = wanted.op == Op::And ? std::ranges::all_of(wanted.operands, follows)
                     : given.op == Op::Or
                         ? std::ranges::all_of(given.operands, suffices)
                         : (given.op == Op::And && std::ranges::any_of(given.operands, suffices)) ||
                               (wanted.op == Op::Or && std::ranges::any_of(wanted.operands, follows)) ||
                               implies_by_operator(premise, conclusion);
  return implications_[key] = holds;
}

FormulaId Simplifier::without_redundant(Formulas::Op op, std::vector<FormulaId> parts) {
  parts = formulas_.parts(op, formulas_.junction(op, std::move(parts)));
  for (size_t i = parts.size(); i-- > 0;) {
    const auto makes_it_redundant = [&](FormulaId other) {
      return other != parts[i] &&
             (op == Formulas::Op::And ? implies(other, parts[i]) : implies(parts[i], other));
    };
    if (std::ranges::any_of(parts, makes_it_redundant))
      parts.erase(parts.begin() + static_cast<std::ptrdiff_t>(i));
  }
  return formulas_.junction(op, std::move(parts));
}

FormulaId Simplifier::operator()(FormulaId id) {
  using Op = Formulas::Op;
  constexpr size_t kMostAlternatives = 256;  // They are compared pairwise, for each step of the automaton.
  const Formulas::Node& node = formulas_[id];
  if (node.op != Op::And && node.op != Op::Or) return id;
  if (const auto known = simplified_.find(id); known != simplified_.end()) return known->second;
  FormulaId whole = node.op == Op::And ? Formulas::kTrue : Formulas::kFalse;
  for (const FormulaId operand : node.operands) {
    const std::vector<FormulaId> before = formulas_.parts(Op::Or, whole);
    const std::vector<FormulaId> added = formulas_.parts(Op::Or, (*this)(operand));
    if ((node.op == Op::And ? before.size() * added.size() : before.size() + added.size()) >
        kMostAlternatives)
      fail(ErrorKind::Limit,
           "the mission is past the limit of {} alternatives that are open at once within one operator",
           kMostAlternatives);
    std::vector<FormulaId> alternatives = node.op == Op::Or ? before : std::vector<FormulaId>();
    for (const FormulaId one : added) {
      for (const FormulaId other : node.op == Op::And ? before : std::vector{Formulas::kTrue})
        alternatives.push_back(without_redundant(Op::And, {one, other}));
    }
    whole = without_redundant(Op::Or, std::move(alternatives));
  }
  return simplified_[id] = whole;
}

}  // namespace pomshield
