// Expressions that users write about a built model.
#pragma once

#include <string>
#include <vector>

#include "lib/model/model.hpp"
#include "lib/model/state_function.hpp"
#include "lib/model/support.hpp"
#include "parser/prism/syntax.hpp"

namespace pomshield {

/// The states that satisfy a bool expression.
IdVector<StateId, bool> satisfying_states(const Model& model, const prism::syntax::Expr& expr);

/// The same for the text of an option such as --reach. Errors are placed in that text.
IdVector<StateId, bool> satisfying_states(const Model& model, const std::string& option,
                                          const std::string& text);

/// The expression that an option such as --factor-by gives. It is read when it is evaluated.
StateFunction state_function(std::string option, const std::string& text);

/// The non-goal states that satisfy the expression. They must share an observation.
Support select_support(const Model& model, const Task& task, const std::string& text);

}  // namespace pomshield
