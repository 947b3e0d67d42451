#pragma once

#include <optional>

#include "lib/model/mission/formula.hpp"
#include "lib/model/pomdp.hpp"

namespace pomshield {

/// What a run has to do, as a formula about the states of a model.
struct Mission {
  /// The one atom for this set of states.
  FormulaId atom_for(IdVector<StateId, bool> states, std::string text);

  /// `G φ` for a co-safe φ that need not be fulfilled within a bound. Then φ.
  std::optional<FormulaId> recurring_body(FormulaId id) const;
  /// A part that is neither a Boolean combination of safety and co-safe formulas, nor a recurrence that is
  /// joined to the rest by `&`.
  std::optional<FormulaId> find_unsupported() const;

  std::string text() const { return formulas.text(root); }

  Formulas formulas;
  FormulaId root = Formulas::kTrue;
  IdVector<AtomId, IdVector<StateId, bool>> holds;
  IdVector<AtomId, FormulaId> atoms;
};

}  // namespace pomshield
