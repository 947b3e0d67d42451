#pragma once

#include <unordered_map>

#include "parser/prism/program.hpp"

namespace pomshield::prism {

/// What holds of a term in every state: its double lies from `low` to `high`, and within `error` of its exact
/// value.
struct Envelope {
  bool is_known() const { return error < HUGE_VAL && std::isfinite(low) && std::isfinite(high); }
  double largest() const { return std::max(std::abs(low), std::abs(high)); }

  double low = -HUGE_VAL;
  double high = HUGE_VAL;
  double error = HUGE_VAL;
};

/// Works out envelopes from the ranges of the variables, each once.
class Envelopes {
 public:
  explicit Envelopes(const Program& program) : program_(program) {}

  Envelope operator()(const Term& term);

 private:
  Envelope work_out(const Term& term);
  Envelope of_conditional(const Term& term);

  const Program& program_;
  std::unordered_map<const Term*, Envelope> known_;
};

}  // namespace pomshield::prism
