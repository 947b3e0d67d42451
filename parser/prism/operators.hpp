// What each operator means, for constant folding and for evaluation alike. Every value is a double:
// bools are 0 and 1, and PRISM's 32-bit ints fit exactly.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>

#include "lib/base/text/source.hpp"
#include "lib/base/values.hpp"

namespace pomshield::prism {

using Type = ValueType;

enum class Binary : uint8_t {
  Add,
  Subtract,
  Multiply,
  Power,
  AddInt,
  SubtractInt,
  MultiplyInt,
  PowerInt,  // The same, checked for overflow.
  Divide,
  Modulo,
  Log,
  Min,
  Max,
  Equal,
  NotEqual,
  Less,
  LessEqual,
  Greater,
  GreaterEqual,
  Iff,
};

enum class Unary : uint8_t { Not, Negate, NegateInt, Floor, Ceil, Round, ToInt };

inline constexpr double kMinInt = -2147483648.0;
inline constexpr double kMaxInt = 2147483647.0;

std::string_view name_of(Type type);
/// The value as a model would spell it.

[[noreturn]] void fail_overflow(double value, const Location& at);
double int_power(double base, double exponent, const Location& at);
double modulo(double dividend, double divisor, const Location& at);
double apply(Unary op, double value, const Location& at);

inline double checked_int(double value, const Location& at) {
  if (!(value >= kMinInt && value <= kMaxInt)) fail_overflow(value, at);
  return value + 0.0;  // Ints have no negative zero.
}

inline double truth(bool value) { return value ? 1 : 0; }

[[gnu::always_inline]] inline double apply(Binary op, double a, double b, const Location& at) {
  switch (op) {
    case Binary::Add:
      return a + b;
    case Binary::Subtract:
      return a - b;
    case Binary::Multiply:
      return a * b;
    case Binary::Power:
      return std::pow(a, b);
    case Binary::AddInt:
      return checked_int(a + b, at);
    case Binary::SubtractInt:
      return checked_int(a - b, at);
    case Binary::MultiplyInt:
      return checked_int(a * b, at);
    case Binary::PowerInt:
      return int_power(a, b, at);
    case Binary::Divide:
      return a / b;
    case Binary::Modulo:
      return modulo(a, b, at);
    case Binary::Log:
      return std::log(a) / std::log(b);
    case Binary::Min:
      return std::isnan(b) ? b : std::min(a, b);
    case Binary::Max:
      return std::isnan(b) ? b : std::max(a, b);
    case Binary::Iff:
    case Binary::Equal:
      return truth(a == b);
    case Binary::NotEqual:
      return truth(a != b);
    case Binary::Less:
      return truth(a < b);
    case Binary::LessEqual:
      return truth(a <= b);
    case Binary::Greater:
      return truth(a > b);
    case Binary::GreaterEqual:
      return truth(a >= b);
  }
  return 0;
}

}  // namespace pomshield::prism
