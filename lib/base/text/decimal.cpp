#include "lib/base/text/decimal.hpp"

#include <charconv>
#include <cstdint>

namespace pomshield {

Decimal decimal_of(std::string_view text) {
  const size_t mark = text.find_first_of("eE");
  Decimal decimal{text.starts_with('-')};
  if (mark != std::string_view::npos) {
    std::string_view power = text.substr(mark + 1);
    if (power.starts_with('+')) power.remove_prefix(1);
    int32_t exponent = INT32_MAX;  // Stays if it is too long to read, and then equals no double's.
    std::from_chars(power.begin(), power.end(), exponent);
    decimal.exponent = exponent;
  }
  bool in_fraction = false;
  for (const char c : text.substr(0, mark)) {
    in_fraction = in_fraction || c == '.';
    if (c < '0' || c > '9') continue;
    if (in_fraction) --decimal.exponent;
    if (c != '0' || !decimal.digits.empty()) decimal.digits += c;
  }
  for (; decimal.digits.ends_with('0'); ++decimal.exponent) decimal.digits.pop_back();
  return decimal.digits.empty() ? Decimal() : decimal;
}

bool is_same_decimal(std::string_view first, std::string_view second) {
  return decimal_of(first) == decimal_of(second);
}

std::string faithful_spelling(std::string_view written, const std::string& shortest) {
  return is_same_decimal(written, shortest) ? shortest : std::string(written);
}

}  // namespace pomshield
