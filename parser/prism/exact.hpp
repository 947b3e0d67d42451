#pragma once

#include <unordered_map>

#include "parser/prism/estimate.hpp"
#include "parser/prism/rational.hpp"
#include "parser/prism/term.hpp"

namespace pomshield::prism {

/// A value as the decimals mean it: a fraction where it is one, and otherwise an estimate.
struct Exact {
  explicit Exact(double whole) : Exact(mpq_class(whole)) {}
  explicit Exact(mpq_class number);
  explicit Exact(Estimate near, bool is_positive = false)
      : estimate(near), is_surely_positive(is_positive || (near.value > 0 && near.has_sure_sign())) {}

  std::optional<mpq_class> fraction;
  Estimate estimate;
  /// Also where the estimate has underflowed.
  bool is_surely_positive;
};

Exact apply(Binary op, const Exact& a, const Exact& b, const Location& at);
Exact apply(Unary op, const Exact& a, const Location& at);

inline std::optional<bool> truth_of(const Exact& a) { return a.estimate.value != 0; }

/// Works out the exact values of constant terms, each once.
class ExactConstants {
 public:
  const Exact& operator()(const Term& constant);

 private:
  Exact work_out(const Term& term) const;

  std::unordered_map<const Term*, Exact> known_;
};

}  // namespace pomshield::prism
