// A formula about a run, as it was written.
#pragma once

#include <string>

#include "parser/prism/syntax.hpp"

namespace pomshield::prism {

/// `relation` is one of the four inequalities.
struct Bound {
  Binary relation;
  syntax::Expr limit;
};

struct PathFormula {
  enum class Kind : uint8_t {
    State,
    Not,
    And,
    Or,
    Iff,
    Next,
    Eventually,
    Globally,
    Until,
    WeakUntil,
    Release
  };

  Kind kind = Kind::State;
  Location at;
  std::string text;   // Of a state formula, which is any part without a temporal operator.
  syntax::Expr expr;  // The same.
  std::vector<PathFormula> operands;
  std::optional<Bound> first_step;
  std::optional<Bound> last_step;
  /// As in `F{"time"}<=20`: the reward structure whose sum `last_step` bounds, in place of the steps.
  std::optional<syntax::Expr> bounded_reward;
};

}  // namespace pomshield::prism
