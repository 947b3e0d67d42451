#include "lib/load/constant_ranges.hpp"

#include "parser/prism/expression_parser.hpp"
#include "parser/prism/rational.hpp"

namespace pomshield {

namespace {

using prism::syntax::Expr;

constexpr size_t kMostRows = 100'000;  // As many as a batch has jobs.

mpq_class number_in_range(const Expr& part) {
  const std::optional<mpq_class> size = part.kind == Expr::Kind::Literal && part.type != prism::Type::Bool
                                            ? prism::rational_of(part.name)
                                            : std::nullopt;
  if (!size)
    fail_at(part.at, ErrorKind::Constant, "a range is made of plain numbers, as in N=4:10 or p=0.1:0.2:0.9");
  return part.value < 0 ? mpq_class(-*size) : *size;
}

/// With all its digits, which are finitely many.
std::string decimal_text(mpq_class number, bool is_real) {
  size_t places = 0;
  for (; number.get_den() != 1 || (is_real && places == 0); ++places) number *= 10;
  std::string digits = mpz_class(abs(number.get_num())).get_str();
  if (places > 0) {
    digits.insert(0, places + 1 - std::min(places + 1, digits.size()), '0');
    digits.insert(digits.size() - places, ".");
  }
  return (number < 0 ? "-" : "") + digits;
}

/// The steps are added exactly, so 0.1:0.1:0.3 ends on 0.3.
std::vector<std::string> values_in_range(const prism::syntax::GivenConstant& range, size_t most) {
  const mpq_class first = number_in_range(range.parts.front());
  const mpq_class step = range.parts.size() == 3 ? number_in_range(range.parts[1]) : 1;
  const mpq_class last = number_in_range(range.parts.back());
  if (step == 0 || (last - first) / step < 0)
    fail_at(range.name.at, ErrorKind::Constant,
            "the range of '{}' never gets to its end; write FIRST:LAST or FIRST:STEP:LAST", range.name.text);
  const mpz_class steps((last - first) / step);
  if (steps >= most)
    fail_at(range.name.at, ErrorKind::Limit, "the ranges are limited to {} combinations", kMostRows);
  const bool is_real =
      std::ranges::any_of(range.parts, [](const Expr& part) { return part.type == prism::Type::Real; });
  std::vector<std::string> values;
  while (values.size() <= steps) values.push_back(decimal_text(first + step * values.size(), is_real));
  return values;
}

}  // namespace

std::vector<std::pair<std::string, std::string>> split_constants(std::span<const std::string> lists) {
  std::vector<std::pair<std::string, std::string>> items;
  for (const std::string& list : lists) {
    const Source source("--const", list);
    const auto constants = prism::parse_constant_list(source, Limits());
    for (size_t i = 0; i < constants.size(); ++i) {
      const size_t start = constants[i].name.at.offset;
      const size_t end = i + 1 < constants.size() ? source.text().rfind(',', constants[i + 1].name.at.offset)
                                                  : source.text().size();
      items.emplace_back(constants[i].name.text, source.text().substr(start, end - start));
    }
  }
  return items;
}

std::vector<ConstantChoice> expand_ranges(std::span<const std::string> lists, const Monitor& monitor) {
  const ConstantChoice as_given{{lists.begin(), lists.end()}};
  if (std::ranges::none_of(lists,
                           [](const std::string& list) { return list.find(':') != std::string::npos; }))
    return {as_given};
  std::vector<ConstantChoice> choices(1);
  for (const auto& [name, item] : split_constants(lists)) {
    const Source source("--const", item);
    const prism::syntax::GivenConstant given = prism::parse_constant_list(source, Limits()).front();
    if (given.parts.size() == 1) {
      for (ConstantChoice& choice : choices) choice.lists.push_back(item);
      continue;
    }
    const std::vector<std::string> values = values_in_range(given, kMostRows / choices.size());
    if (given.parts.size() == 2 && values.size() == 1 && given.parts[0].value != given.parts[1].value)
      monitor.warn(fmt::format(
          "warning: {:.100} has only one value, since its step is 1; write FIRST:STEP:LAST", item));
    for (const ConstantChoice& before : std::exchange(choices, {})) {
      for (const std::string& value : values) {
        choices.push_back(before);
        choices.back().lists.push_back(fmt::format("{}={}", name, value));
        choices.back().varied.emplace_back(name, value);
      }
    }
  }
  return choices;
}

}  // namespace pomshield
