#pragma once

#include <optional>

#include "parser/prism/operators.hpp"

namespace pomshield::prism {

/// A value in doubles, with a bound on its distance from the exact one. The bound is 0 where nothing was
/// rounded, and infinite or NaN where nothing is known.
struct Estimate {
  explicit Estimate(double rounded, double bound = 0) : value(rounded), error(bound) {}

  /// Whether the exact value has the same sign.
  bool has_sure_sign() const { return error == 0 || error < std::abs(value); }

  double value;
  double error;
};

/// The error of an operation's result, from what its operands pass on.
double error_after_rounding(double value, double inherited);

/// Of the double that is nearest to the digits.
double error_of_literal(double value, std::string_view digits);

/// The value is that of plain doubles, unless nothing is known.
Estimate apply(Binary op, Estimate a, Estimate b, const Location& at);
Estimate apply(Unary op, Estimate a, const Location& at);

inline std::optional<bool> truth_of(Estimate a) {
  return a.error == 0 ? std::optional(a.value != 0) : std::nullopt;
}

}  // namespace pomshield::prism
