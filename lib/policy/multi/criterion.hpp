#pragma once

#include "lib/policy/quantity.hpp"

namespace pomshield {

/// What is left of an objective in a state, whatever is done from there on.
enum class Fate : uint8_t {
  Open,
  Won,     // A chance of 1.
  Over,    // A chance of 0, or a total that earns nothing more.
  Ruined,  // A total of minus infinity.
};

/// One objective among several, on the task that it would have alone.
struct Criterion {
  /// The instance must outlive it, and its task must not recur.
  Criterion(const Instance& own, Quantity asked);

  const Payoff& payoff() const { return quantity.payoff; }
  const Question& question() const { return instance.specification.question; }
  bool is_bounded() const { return question().threshold.has_value(); }
  /// A value of the payoff that a policy is certified to earn, in the user's terms.
  double attained(double value) const { return quantity.attained(quantity.shown(value, value)); }

  const Instance& instance;
  Quantity quantity;
  IdVector<StateId, Fate> fates;
};

/// One at least, all on the same written model.
using Criteria = std::span<const Criterion* const>;

}  // namespace pomshield
