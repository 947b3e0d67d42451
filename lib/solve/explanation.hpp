#pragma once

#include <string>
#include <vector>

#include "lib/model/model.hpp"

namespace pomshield {

/// A reason that may have a path in its middle.
struct Explanation {
  struct Step {
    std::string in_full;
    std::string in_brief;  // Only the values that change.
  };

  /// For JSON and for other reasons to quote.
  std::string line() const;
  /// For people: a step a line, each after `indent`, and long lines broken.
  std::string laid_out(std::string_view indent) const;

  std::string opening;
  std::vector<Step> steps;
  std::string closing;
};

/// "'east' to (x=2, y=0)"
Explanation::Step step_between(const Model& model, StateId from, ActionId action, StateId to);
/// "'east' and observing (wall=true)"
Explanation::Step step_between(const Model& model, ObservationId from, ActionId action, ObservationId to);

}  // namespace pomshield
