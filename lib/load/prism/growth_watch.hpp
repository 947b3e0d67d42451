#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "lib/model/pomdp.hpp"

namespace pomshield {

/// Enforces the state limit while a model is built, and knows which variable to blame.
class GrowthWatch {
 public:
  explicit GrowthWatch(const prism::Program& program) : program_(program), spans_(program.variables.size()) {}

  void observe(StateId state, std::span<const double> values);
  /// Throws if `states` is past a limit.
  void check(size_t states) const;
  [[noreturn]] void refuse(std::string_view cause, size_t states) const;

 private:
  struct Span {
    double low = prism::kMaxInt;
    double high = prism::kMinInt;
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
