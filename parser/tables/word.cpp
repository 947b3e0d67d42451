#include "parser/tables/word.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace pomshield {

namespace {

std::errc read_number(std::string_view text, double& number) {
  if (text.starts_with('+')) text.remove_prefix(1);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return end == text.data() + text.size() && std::isfinite(number) ? error : std::errc::invalid_argument;
}

}  // namespace

std::string Word::quoted() const { return text.empty() ? "nothing" : fmt::format("'{:.60}'", text); }

bool Word::is_number() const {
  double number = 0;
  return read_number(text, number) != std::errc::invalid_argument;
}

bool Word::spells(std::string_view keyword) const {
  return std::ranges::equal(text, keyword, {},
                            [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; });
}

double Word::as_number() const {
  double number = 0;
  const std::errc error = read_number(text, number);
  if (error == std::errc::result_out_of_range)
    fail_at(at, ErrorKind::Model, "{} is too large or too small for a double", quoted());
  if (error != std::errc())
    fail_at(at, ErrorKind::Syntax, "expected a number, but found {}{}", quoted(),
            text.find(',') == std::string_view::npos ? "" : "; a decimal has a point, and no comma");
  return number;
}

double Word::as_discount() const {
  const double number = as_number();
  if (number < 0 || number > 1)
    fail_at(at, ErrorKind::Model, "a discount lies between 0 and 1, but this is {}", quoted());
  return number;
}

uint32_t Word::as_count(std::string_view what, const Limits& limits) const {
  if (text.find_first_not_of("0123456789") != std::string_view::npos ||
      text.find_first_not_of('0') == std::string_view::npos)
    fail_at(at, ErrorKind::Syntax, "expected the number of {}, from 1 up, but found {}", what, quoted());
  const uint64_t count = parse_count(text).value_or(UINT64_MAX);
  if (count > std::min<uint64_t>(limits.states, INT32_MAX))
    fail_at(at, ErrorKind::Limit, "{:.60} {} are past the limit of {} (--max-states)", text, what,
            std::min<uint64_t>(limits.states, INT32_MAX));
  return static_cast<uint32_t>(count);
}

void warn_at(Location at, const Monitor& monitor, std::string_view message) {
  monitor.warn(fmt::format("{}:{}: warning: {}", at.source->name(), at.line(), message));
}

ValueNames listed_names(std::span<const Word> words) {
  ValueNames names;
  for (const Word& word : words) {
    if (word.text == "*") fail_at(word.at, ErrorKind::Name, "'*' stands for all names, so it cannot be one");
    if (!names.add(word.text))
      fail_at(word.at, ErrorKind::Name, "the name {} is listed twice", word.quoted());
  }
  return names;
}

std::vector<Word> split_words(std::string_view text, Location at) {
  constexpr std::string_view kSpace = " \t\n\f\v\r";
  std::vector<Word> words;
  for (size_t first = text.find_first_not_of(kSpace); first != std::string_view::npos;) {
    const size_t last = std::min(text.find_first_of(kSpace, first), text.size());
    words.push_back({text.substr(first, last - first), {at.source, at.offset + first}});
    first = text.find_first_not_of(kSpace, last);
  }
  return words;
}

}  // namespace pomshield
