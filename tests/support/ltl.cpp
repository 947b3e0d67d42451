#include "tests/support/ltl.hpp"

#include <fmt/format.h>

namespace pomshield::test {

Ltl Ltl::random(std::mt19937_64& random, int depth, Steps steps) {
  const std::string_view ops = depth == 0 ? "ab" : "ab!&&||=<XFFFGGGUUWR";
  Ltl formula{ops[random() % ops.size()]};
  const auto is_in = [&](std::string_view some) { return some.find(formula.op) != std::string_view::npos; };
  for (int count = is_in("ab") ? 0 : is_in("!XFG") ? 1 : 2; count > 0; --count)
    formula.operands.push_back(Ltl::random(random, depth - 1, steps));
  if (!is_in("FGUWR") || (steps == Steps::Any && random() % 3 > 0)) return formula;
  formula.first = random() % 2 * (random() % 3);
  if (steps == Steps::Bounded || random() % 4 > 0) formula.last = formula.first + random() % 3;
  return formula;
}

std::string Ltl::text() const {
  if (operands.empty()) return fmt::format("\"{}\"", op);
  const std::string bound = last == kNoEnd  ? (first == 0 ? "" : fmt::format(">{}", first - 1))
                            : first == last ? fmt::format("={}", last)
                            : first == 0    ? fmt::format("<={}", last)
                                            : fmt::format("[{},{}]", first, last);
  const std::string name = op == '=' ? "=>" : op == '<' ? "<=>" : op + bound;
  if (operands.size() == 1) return fmt::format("{} ({})", name, operands[0].text());
  return fmt::format("({}) {} ({})", operands[0].text(), name, operands[1].text());
}

size_t Ltl::horizon() const {
  size_t most = 0;
  for (const Ltl& operand : operands) most = std::max(most, operand.horizon());
  return most + (op == 'X' ? 1 : last == kNoEnd ? 0 : last);
}

bool Ltl::holds(const Lasso& word, size_t position) const {
  const auto left = [&](size_t at) { return operands.front().holds(word, at); };
  const auto right = [&](size_t at) { return operands.back().holds(word, at); };
  const auto until = [&](const auto& keeps, const auto& ends) {
    for (size_t step = 0, at = position; step <= std::min(last, first + word.letters.size());
         ++step, at = word.next(at)) {
      if (step >= first && ends(at)) return true;
      if (!keeps(at)) return false;
    }
    return false;
  };
  const auto always = [](size_t /*at*/) { return true; };
  switch (op) {
    case 'a':
    case 'b':
      return (word.letters[position] >> (op - 'a') & 1) != 0;
    case '!':
      return !left(position);
    case '&':
      return left(position) && right(position);
    case '|':
      return left(position) || right(position);
    case '=':
      return !left(position) || right(position);
    case '<':
      return left(position) == right(position);
    case 'X':
      return left(word.next(position));
    case 'F':
      return until(always, right);
    case 'G':
      return !until(always, [&](size_t at) { return !right(at); });
    case 'U':
      return until(left, right);
    case 'W':
      return !until([&](size_t at) { return left(at) && !right(at); },
                    [&](size_t at) { return !left(at) && !right(at); });
    default:
      return !until([&](size_t at) { return !left(at); }, [&](size_t at) { return !right(at); });
  }
}

}  // namespace pomshield::test
