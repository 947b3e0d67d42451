#pragma once

#include "lib/base/containers/hash_map.hpp"
#include "lib/model/mission/formula.hpp"

namespace pomshield {

/// Brings a formula into disjunctive normal form, without the parts that others imply. Progression then meets
/// finitely many.
///
/// The rules go by form alone, and a part that stays is never fulfilled later than the whole would have been.
/// So a total until then does not change.
class Simplifier {
 public:
  /// The formulas must outlive it.
  explicit Simplifier(Formulas& formulas) : formulas_(formulas) {}

  /// Throws past a limit on the alternatives.
  FormulaId operator()(FormulaId id);

 private:
  bool implies(FormulaId premise, FormulaId conclusion);
  bool implies_by_operator(FormulaId premise, FormulaId conclusion);
  /// The conjunction or the disjunction of those parts that the others leave something to.
  FormulaId without_redundant(Formulas::Op op, std::vector<FormulaId> parts);

  Formulas& formulas_;
  HashMap<FormulaId, FormulaId> simplified_;
  HashMap<uint64_t, bool> implications_;
};

}  // namespace pomshield
