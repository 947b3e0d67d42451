#pragma once

#include <optional>

#include "lib/model/mission/formula.hpp"
#include "lib/model/pomdp.hpp"

namespace pomshield {

/// A formula looks only as far as the steps have earned `limit` or less, as in `F{"time"}<=20 "goal"`.
struct RewardBound {
  /// As it is written, for what is left of the limit.
  std::string text(uint32_t left) const;

  size_t structure;  // Its rewards are whole numbers, and none is negative.
  std::string name;
  uint32_t limit;
};

/// What a run has to do, as a formula about the states of a model.
struct Mission {
  /// The one atom for this set of states.
  FormulaId atom_for(IdVector<StateId, bool> states, std::string text);

  /// `G φ` for a co-safe φ that need not be fulfilled within a bound. Then φ.
  std::optional<FormulaId> recurring_body(FormulaId id) const;
  /// If the whole is `F G φ` for a set of states φ, that set.
  std::optional<AtomId> lasting_atom() const;
  /// A part that is neither a Boolean combination of safety and co-safe formulas, nor a recurrence that is
  /// joined to the rest by `&`.
  std::optional<FormulaId> find_unsupported() const;

  std::string text() const { return text(root); }
  /// Of a formula in the place of the root.
  std::string text(FormulaId id) const;

  Formulas formulas;
  FormulaId root = Formulas::kTrue;
  std::optional<RewardBound> reward_bound;  // Then the root is one Until or Release of atoms.
  IdVector<AtomId, IdVector<StateId, bool>> holds;
  IdVector<AtomId, FormulaId> atoms;
};

}  // namespace pomshield
