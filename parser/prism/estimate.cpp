// Running error analysis: each operation passes on the errors of its operands, and adds its own rounding.
#include "parser/prism/estimate.hpp"

#include "lib/base/math/rounding.hpp"

namespace pomshield::prism {

namespace {

Estimate nothing_known() { return Estimate(NAN, HUGE_VAL); }

Estimate rounded(double value, double inherited) {
  if (!std::isfinite(value)) return nothing_known();
  return Estimate(value, error_after_rounding(value, inherited));
}

bool is_exactly(Estimate a, double value) { return a.error == 0 && a.value == value; }
bool is_known(Estimate a) { return a.error < HUGE_VAL && std::isfinite(a.value); }

Estimate sum_of(Estimate a, Estimate b) {
  const double sum = a.value + b.value;
  const bool is_exact = a.error + b.error == 0 && is_exact_sum(a.value, b.value);
  return is_exact ? Estimate(sum) : rounded(sum, a.error + b.error);
}

/// Whether x times y is exactly z.
bool is_product(double x, double y, double z) { return z != 0 && x * y == z && is_exact_product(x, y); }

Estimate product_of(Estimate a, Estimate b) {
  const double product = a.value * b.value;
  if (is_exactly(a, 0) || is_exactly(b, 0) ||
      (a.error + b.error == 0 && is_product(a.value, b.value, product)))
    return Estimate(product);
  return rounded(product, std::abs(a.value) * b.error + std::abs(b.value) * a.error + a.error * b.error);
}

Estimate quotient_of(Estimate a, Estimate b) {
  if (!(2 * b.error < std::abs(b.value))) return nothing_known();
  const double quotient = a.value / b.value;
  if (is_exactly(a, 0) || (a.error + b.error == 0 && is_product(quotient, b.value, a.value)))
    return Estimate(quotient);
  return rounded(quotient, (a.error + std::abs(quotient) * b.error) / (std::abs(b.value) - b.error));
}

/// The library's logarithm and power are within one last bit.
Estimate logarithm_of(Estimate a) {
  if (is_exactly(a, 1)) return Estimate(0);
  return 2 * a.error < a.value ? rounded(std::log(a.value), a.error / (a.value - a.error)) : nothing_known();
}

Estimate power_of(Estimate a, Estimate b) {
  const double power = std::pow(a.value, b.value);
  if (is_exactly(b, 0) || is_exactly(a, 1) || (is_exactly(a, 0) && b.value > b.error)) return Estimate(power);
  if (a.value < 0 && b.error > 0) return nothing_known();
  const double size = std::abs(a.value);
  if (!(2 * a.error < size)) return nothing_known();
  // How far the result's logarithm can be off. Below 1, e^x - 1 is less than 2x.
  const double shift = (std::abs(b.value) + b.error) * a.error / (size - a.error) +
                       (b.error == 0 ? 0 : std::abs(std::log(size)) * b.error);
  return shift < 1 ? rounded(power, 2 * shift * std::abs(power) + kLeastNormal) : nothing_known();
}

}  // namespace

// The bound is itself rounded, so it is taken a little wider. Its last part covers an underflow.
double error_after_rounding(double value, double inherited) {
  return (inherited + kEpsilon * std::abs(value)) * (1 + 8 * kEpsilon) + kLeastNormal;
}

double error_of_literal(double value, std::string_view digits) {
  // A small multiple of 1/1024 has 15 digits at most, and no two such decimals share a double.
  const bool is_exact =
      digits.size() <= 15 && std::abs(value) < 1e5 && value * 1024 == std::floor(value * 1024);
  return is_exact ? 0 : rounded(value, 0).error;
}

Estimate apply(Binary op, Estimate a, Estimate b, const Location& at) {
  if (!is_known(a) || !is_known(b)) return nothing_known();
  switch (op) {
    case Binary::Add:
      return sum_of(a, b);
    case Binary::Subtract:
      return sum_of(a, Estimate(-b.value, b.error));
    case Binary::Multiply:
      return product_of(a, b);
    case Binary::Divide:
      return quotient_of(a, b);
    case Binary::Power:
      return power_of(a, b);
    case Binary::Log:
      return apply(Binary::Divide, logarithm_of(a), logarithm_of(b), at);
    default:
      break;
  }
  // The others compare, or take ints, which are either exact or not known.
  const double value = apply(op, a.value, b.value, at);
  const bool are_told_apart = a.error + b.error == 0 || std::abs(a.value - b.value) > 2 * (a.error + b.error);
  if (op != Binary::Min && op != Binary::Max) return are_told_apart ? Estimate(value) : nothing_known();
  return Estimate(value, !are_told_apart ? std::max(a.error, b.error) : value == a.value ? a.error : b.error);
}

Estimate apply(Unary op, Estimate a, const Location& at) {
  if (!is_known(a)) return nothing_known();
  if (op == Unary::Negate || a.error == 0) return Estimate(apply(op, a.value, at), a.error);
  // Every kind of rounding jumps at a multiple of a half.
  const double to_a_jump = std::abs(a.value - std::round(2 * a.value) / 2);
  return to_a_jump > 2 * a.error ? Estimate(apply(op, a.value, at)) : nothing_known();
}

}  // namespace pomshield::prism
