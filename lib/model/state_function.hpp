#pragma once

#include "lib/model/model.hpp"

namespace pomshield {

/// A value for each state of a model, however the user has stated it.
struct StateFunction {
  struct Values {
    ValueType type;
    IdVector<StateId, double> of_state;
  };

  std::string text;
  std::function<Values(const Model&)> evaluate;
};

}  // namespace pomshield
