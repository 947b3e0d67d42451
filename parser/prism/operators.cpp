#include "parser/prism/operators.hpp"

namespace pomshield::prism {

std::string_view name_of(Type type) {
  if (type == Type::Bool) return "bool";
  return type == Type::Int ? "int" : "double";
}

void fail_overflow(double value, const Location& at) {
  fail_at(at, ErrorKind::Model, "integer overflow: {} does not fit a 32-bit int", value);
}

double int_power(double base, double exponent, const Location& at) {
  if (exponent < 0) {
    fail_at(at, ErrorKind::Model, "an int has no negative power ({}); write the base as {}.0", exponent,
            base);
  }
  return checked_int(std::pow(base, exponent), at);
}

double modulo(double dividend, double divisor, const Location& at) {
  if (divisor <= 0) fail_at(at, ErrorKind::Model, "the divisor of mod must be positive, but is {}", divisor);
  const int64_t remainder = static_cast<int64_t>(dividend) % static_cast<int64_t>(divisor);
  return static_cast<double>(remainder) + (remainder < 0 ? divisor : 0);
}

double apply(Unary op, double value, const Location& at) {
  switch (op) {
    case Unary::Not:
      return truth(value == 0);
    case Unary::Negate:
      return -value;
    case Unary::NegateInt:
      return checked_int(-value, at);
    case Unary::Floor:
      return checked_int(std::floor(value), at);
    case Unary::Ceil:
      return checked_int(std::ceil(value), at);
    case Unary::Round:
      return checked_int(std::floor(value) + truth(value - std::floor(value) >= 0.5), at);
    case Unary::ToInt:
      break;
  }
  if (value != std::floor(value)) {
    fail_at(at, ErrorKind::Type, "an int is needed here, but the value is {}; round it with floor(...)",
            value);
  }
  return checked_int(value, at);
}

}  // namespace pomshield::prism
