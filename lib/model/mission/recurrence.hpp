// Recurrence as reachability. Each accepting state gets a chance of stepping into a *sink*, which is a goal
// that no run of the real model enters. A policy reaches that with probability 1 exactly if it accepts again
// and again with probability 1 (Hahn et al., 2019). So the shield and its checker need nothing new, and "a
// path to a goal" becomes "a path to an accepting state".
#pragma once

#include "lib/model/model.hpp"
#include "lib/model/support.hpp"

namespace pomshield {

/// It leaves room for products with other small numbers.
inline constexpr double kChanceOfSink = 0x1p-200;
/// A chance below this is the sink's doing, and stands for none.
inline constexpr double kTraceOfSink = 0x1p-120;

/// The chance of the sink. Both give the same graph, with the same ids.
enum class Rounds : uint8_t {
  Endless,  // Far below rounding, so that beliefs and chances are those of the real model.
  Few,      // So high that the fewest steps to the sink are those of a few brisk rounds.
};

/// The product with a sink as its last state, in place of any that it has. `sink` is the count of its other
/// states.
Model with_sink(const Model& model, const IdVector<StateId, Role>& roles, StateId sink, Rounds rounds,
                const Monitor& monitor);

}  // namespace pomshield
