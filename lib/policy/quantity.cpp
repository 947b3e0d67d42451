#include "lib/policy/quantity.hpp"

#include <bit>

namespace pomshield {

namespace {

/// A value that a float holds came from exact arithmetic, as whole numbers and halves do, and stays as it is.
double moved_outward(double value, double direction) {
  constexpr double kPastRounding = 1e-12;
  constexpr uint64_t kBeyondAFloat = (uint64_t{1} << 29) - 1;
  if ((std::bit_cast<uint64_t>(value) & kBeyondAFloat) == 0) return value;
  return value + direction * kPastRounding * std::abs(value);
}

}  // namespace

Quantity Quantity::chance(const Instance& instance) {
  return {{instance.problem.aim == Aim::Reach ? Payoff::Kind::Reaching : Payoff::Kind::Staying}};
}

Quantity Quantity::expected_return(const Objective& objective) {
  return {objective.payoff(), objective.beyond_payoff()};
}

Quantity Quantity::asked(const Instance& instance, const RewardOptions& options) {
  const Question& question = instance.specification.question;
  const bool is_return = question.structure || (question.text.empty() && options.is_given());
  Quantity quantity = is_return ? expected_return(Objective(instance, options)) : chance(instance);
  if (question.optimum == Question::Optimum::Min) {
    quantity.is_negated = true;
    quantity.offset = is_return ? 0 - quantity.offset : 1;
  }
  return quantity;
}

Interval Quantity::shown(double lower, double upper) const {
  upper = moved_outward(std::max(lower, upper), 1);
  lower = moved_outward(lower, -1);
  if (payoff.is_chance()) upper = std::clamp(upper, 0.0, 1.0);
  Interval bounds = is_negated ? Interval{shown(upper), shown(lower)} : Interval{shown(lower), shown(upper)};
  // 1 less a tiny chance must not come out as certainty.
  if (payoff.is_chance() && is_negated && upper > 0)
    bounds.lower = std::min(bounds.lower, std::nextafter(1.0, 0));
  return bounds;
}

PolicyOrigin Quantity::origin(const Instance& instance) const {
  const double beyond_payoff = payoff.is_chance() ? 0 : (is_negated ? -offset : offset) + 0.0;
  return {instance.model.fingerprint,
          instance.specification.fingerprint,
          Hasher().add(payoff.fingerprint()).add(std::bit_cast<uint64_t>(beyond_payoff)).finish(),
          {},
          instance.model.vocabulary.file_name};
}

std::optional<bool> decide_threshold(Threshold threshold, Interval bounds) {
  const auto holds_for = [&](double value) { return threshold.is_met_by(value); };
  return holds_for(bounds.lower) == holds_for(bounds.upper) ? std::optional(holds_for(bounds.lower))
                                                            : std::nullopt;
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
