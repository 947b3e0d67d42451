#include "lib/api/option_value.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <vector>

#include "lib/base/error.hpp"
#include "lib/base/text/phrases.hpp"
#include "lib/base/text/unicode.hpp"

namespace pomshield {
namespace {

template <class Number>
std::optional<Number> parse_all(std::string_view text) {
  while (text.ends_with(' ')) text.remove_suffix(1);
  while (text.starts_with(' ')) text.remove_prefix(1);
  if (text.starts_with('+')) text.remove_prefix(1);
  Number number{};
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return error == std::errc() && end == text.end() ? std::optional(number) : std::nullopt;
}

}  // namespace

void OptionValue::refuse(std::string_view expected) const {
  const auto foreign = std::ranges::find_if(text, [](char c) { return (c & 0x80) != 0; });
  fail(ErrorKind::Usage, "--{} takes {}, but is given '{:.100}'{}", option, expected, text,
       foreign == text.end() ? "" : ", which has the " + describe_character({foreign, text.end()}));
}

bool OptionValue::as_flag() const { return position_among({"false", "true"}) == 1; }

uint64_t OptionValue::as_count(uint64_t least, uint64_t most) const {
  std::optional<uint64_t> count = parse_all<uint64_t>(text);
  if (const auto real = parse_all<double>(text);
      !count && real && *real >= 0 && *real < 0x1p53 && *real == std::floor(*real)) {
    count = static_cast<uint64_t>(*real);  // Such as 1e6.
  }
  if (!count || *count < least || *count > most)
    refuse(fmt::format("a whole number from {} to {}", least, most));
  return *count;
}

double OptionValue::as_number(double least, double most) const {
  const double number = parse_all<double>(text).value_or(NAN);
  if (!(number >= least && number <= most)) refuse(fmt::format("a number from {:g} to {:g}", least, most));
  return number;
}

double OptionValue::as_positive(double most) const {
  const double number = parse_all<double>(text).value_or(NAN);
  if (!(number > 0 && number <= most)) refuse(fmt::format("a number above 0 and at most {:g}", most));
  return number;
}

uint64_t OptionValue::as_size(uint64_t bare_unit) const {
  std::string_view number = text;
  const auto strip = [&](std::string_view letters) {
    const size_t position =
        number.empty() ? std::string_view::npos : letters.find(static_cast<char>(number.back() | 0x20));
    if (position != std::string_view::npos) number.remove_suffix(1);
    return position;
  };
  uint64_t unit = strip("b") == 0 ? 1 : bare_unit;
  strip("i");
  if (const size_t power = strip("kmgt"); power != std::string_view::npos)
    unit = uint64_t{1} << (10 * (power + 1));
  const double bytes = parse_all<double>(number).value_or(NAN) * static_cast<double>(unit);
  if (!(bytes >= 1 && bytes < 0x1p62)) refuse("a size such as 500M or 2G");
  return static_cast<uint64_t>(bytes);
}

size_t OptionValue::position_among(std::initializer_list<const char*> names) const {
  const std::vector<std::string> known(names.begin(), names.end());
  const auto found = std::ranges::find(known, text);
  if (found == known.end()) refuse(join(known, " or "));
  return found - known.begin();
}

}  // namespace pomshield
