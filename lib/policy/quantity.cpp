#include "lib/policy/quantity.hpp"

#include <bit>

#include "lib/policy/tuning.hpp"

namespace pomshield {

Quantity Quantity::chance(const Instance& instance) { return {Payoff::chance_on(instance.problem)}; }

Quantity Quantity::expected_return(const Objective& objective) {
  return {objective.payoff(), objective.beyond_payoff()};
}

bool Quantity::asks_for_return(const Question& question, const RewardOptions& options) {
  return question.structure || (question.text.empty() && options.is_given());
}

Quantity Quantity::asked(const Instance& instance, const RewardOptions& options) {
  const Question& question = instance.specification.question;
  const bool is_return = asks_for_return(question, options);
  Quantity quantity = is_return ? expected_return(Objective(instance, options)) : chance(instance);
  if (question.optimum == Question::Optimum::Min) {
    quantity.is_negated = true;
    quantity.offset.value = is_return ? 0 - quantity.offset.value : 1;
  }
  return quantity;
}

Interval Quantity::shown(double lower, double upper) const {
  upper = std::max(lower, upper);
  if (payoff.is_chance()) upper = std::clamp(upper, 0.0, 1.0);
  Interval bounds{sum_of(offset, {is_negated ? -upper : lower}).below() + 0.0,
                  sum_of(offset, {is_negated ? -lower : upper}).above() + 0.0};
  if (payoff.is_chance()) bounds = {std::max(bounds.lower, 0.0), std::min(bounds.upper, 1.0)};
  return bounds;
}

double Quantity::tolerated_gap(double value, double precision) const {
  if (!payoff.is_chance()) return precision * std::max(1.0, std::abs(shown(value)));
  const double share = std::min(precision / kSmallRisk, kMostGapOfARisk);
  return std::min(precision, std::max(share * (1 - std::max(value, 0.0)), kGrainOfARisk));
}

std::optional<Interval> Quantity::risk(Interval bounds) const {
  if (!payoff.is_chance()) return std::nullopt;
  if (is_negated) return bounds;
  return Interval{std::max(sum_of({1}, {-bounds.upper}).below(), 0.0),
                  std::min(sum_of({1}, {-bounds.lower}).above(), 1.0)};
}

PolicyOrigin Quantity::origin(const Instance& instance) const {
  const double beyond_payoff = payoff.is_chance() ? 0 : (is_negated ? -offset.value : offset.value) + 0.0;
  return {instance.model.fingerprint,
          instance.specification.fingerprint,
          Hasher().add(payoff.fingerprint()).add(std::bit_cast<uint64_t>(beyond_payoff)).finish(),
          {},
          instance.model.vocabulary.file_name};
}

std::optional<bool> decide_threshold(Threshold threshold, Interval bounds) {
  const bool holds = threshold.is_met_by(bounds.lower - threshold.error);
  return holds == threshold.is_met_by(bounds.upper + threshold.error) ? std::optional(holds) : std::nullopt;
}

std::string format_bound(double value, double direction) {
  std::string text = fmt::format("{:.7g}", value);
  if (!std::isfinite(value) || direction * (std::strtod(text.c_str(), nullptr) - value) >= 0) return text;
  const double last_digit = std::pow(10, std::floor(std::log10(std::abs(value))) - 6);
  return fmt::format("{:.7g}", std::strtod(text.c_str(), nullptr) + direction * last_digit);
}

std::string format_interval(Interval bounds) {
  const std::string lower = format_bound(bounds.lower, -1);
  return bounds.lower == bounds.upper && lower == format_bound(bounds.upper, 1)
             ? lower
             : lower + " to " + format_bound(bounds.upper, 1);
}

}  // namespace pomshield
