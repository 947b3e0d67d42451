// Numbers as they are written, before a double rounds them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace pomshield {

/// The number is `digits` times ten to the `exponent`. There is no zero at either end of the digits.
struct Decimal {
  bool negative = false;
  std::string digits;
  int64_t exponent = 0;

  bool operator==(const Decimal&) const = default;
};

Decimal decimal_of(std::string_view text);

/// Whether two texts such as "0.10" and "1e-1" are the very same number.
bool is_same_decimal(std::string_view first, std::string_view second);

/// How to pass on a number from a TOML or JSON file, so that it means what it would in a flag. That is
/// `shortest`, the usual spelling of its double, unless something is lost by it.
std::string faithful_spelling(std::string_view written, const std::string& shortest);

}  // namespace pomshield
