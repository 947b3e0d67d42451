// The states that a description may mean, whether or not the model's start can reach them. Labels that are
// only stored, and the readings of sensors, are known once a state is built. So these are candidates, which
// the caller builds and then tests.
#pragma once

#include "lib/load/expressions.hpp"

namespace pomshield {

/// A value for some variables or observables, by position.
using PartialValues = std::vector<std::optional<double>>;

/// Each throws if there are too many.
std::vector<Valuation> candidates_satisfying(const Model& model, const prism::Term& condition,
                                             const Monitor& monitor);
std::vector<Valuation> candidates_with(const Model& model, const PartialValues& variables,
                                       const Monitor& monitor);
std::vector<Valuation> candidates_showing(const Model& model, const PartialValues& observables,
                                          const Monitor& monitor);

/// Whether one state at most can have these values.
bool names_in_full(const Model& model, const PartialValues& variables);

struct NamedStates {
  std::vector<Valuation> candidates;
  bool is_all = true;  // No other state can satisfy the condition.
};

/// Those for which the condition gives each variable a value, as in `(x=1 & y=2) | (x=3 & (y=4 | y=5))`.
NamedStates named_in_full(const Model& model, const prism::Term& condition);

/// Whether the builders can take it.
bool is_valuation_of(const Model& model, const Valuation& values);

}  // namespace pomshield
