#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "parser/prism/program.hpp"

namespace pomshield {

/// The values that a variable has been seen to take.
struct ValueSpan {
  void widen(ValueSpan other) { *this = {std::min(low, other.low), std::max(high, other.high)}; }

  double low = prism::kMaxInt;
  double high = prism::kMinInt;
};

/// Enforces the state limit while a model is built, and knows which variable to blame.
class GrowthWatch {
 public:
  explicit GrowthWatch(const prism::Program& program) : program_(program), spans_(program.variables.size()) {}

  /// `spans` are of the latest among `states` states.
  void observe(size_t states, std::span<const ValueSpan> spans);
  /// Throws if `states` is past a limit.
  void check(size_t states) const;
  [[noreturn]] void refuse(std::string_view cause, size_t states) const;

 private:
  struct Span : ValueSpan {
    size_t last_widened = 0;
  };

  /// The widest variable that has reached a new extreme lately, if any has.
  const prism::Variable* growing_variable(bool only_unbounded) const;

  const prism::Program& program_;
  std::vector<Span> spans_;
  size_t observed_ = 0;
  mutable size_t next_growth_check_ = 0;
};

}  // namespace pomshield
