#include "lib/load/prism/growth_watch.hpp"

namespace pomshield {

void GrowthWatch::observe(size_t states, std::span<const ValueSpan> spans) {
  observed_ = states;
  for (size_t i = 0; i < spans_.size(); ++i) {
    Span& span = spans_[i];
    if (spans[i].low < span.low || spans[i].high > span.high) span.last_widened = states;
    span.widen(spans[i]);
  }
}

void GrowthWatch::check(size_t states) const {
  const Limits& limits = program_.limits();
  if (states > limits.states) {
    refuse(fmt::format("the model is past the limit of {} states (--max-states)", limits.states), states);
  }
  if (states > std::max(limits.growing_states, next_growth_check_)) {
    next_growth_check_ = states + states / 8;
    if (growing_variable(true) == nullptr) return;
    refuse(
        fmt::format("a model with an unbounded counter is stopped at {} states unless --max-states is given",
                    limits.growing_states),
        states);
  }
}

const prism::Variable* GrowthWatch::growing_variable(bool only_unbounded) const {
  const prism::Variable* widest = nullptr;
  double widest_width = 0;
  for (const VariableId id : program_.variables.ids()) {
    const prism::Variable& variable = program_.variables[id];
    const Span& span = spans_[raw(id)];
    if ((only_unbounded && variable.bounded) || 2 * span.last_widened < observed_) continue;
    if (span.high - span.low > widest_width) {
      widest = &variable;
      widest_width = span.high - span.low;
    }
  }
  return widest;
}

void GrowthWatch::refuse(std::string_view cause, size_t states) const {
  const prism::Variable* variable = growing_variable(true);
  if (variable == nullptr) variable = growing_variable(false);
  if (variable == nullptr) {
    throw Error(ErrorKind::Limit, fmt::format("{} ({} states found so far)", cause, states),
                {.file = program_.file_name()});
  }
  const Span& span = spans_[variable - program_.variables.data()];
  fail_at(variable->at, ErrorKind::Limit,
          "{}; the variable '{}' keeps growing: after {} states it spans {}..{}", cause, variable->name,
          states, span.low, span.high);
}

}  // namespace pomshield
