// Random formulas of LTL, and their meaning by the textbook. It shares nothing with the product.
#pragma once

#include <random>
#include <string>
#include <vector>

namespace pomshield::test {

/// Each letter has a bit for "a" and one for "b". After the last comes the one at `loop`.
struct Lasso {
  size_t next(size_t position) const { return position + 1 < letters.size() ? position + 1 : loop; }

  std::vector<unsigned> letters;
  size_t loop = 0;
};

struct Ltl {
  enum class Steps : uint8_t { Any, Bounded };
  static constexpr size_t kNoEnd = SIZE_MAX;

  static Ltl random(std::mt19937_64& random, int depth, Steps steps);

  std::string text() const;
  bool holds(const Lasso& word, size_t position = 0) const;
  /// How many steps a bounded one looks ahead.
  size_t horizon() const;

  char op = 'a';  // An atom, or the first character of an operator.
  size_t first = 0;
  size_t last = kNoEnd;
  std::vector<Ltl> operands;
};

}  // namespace pomshield::test
