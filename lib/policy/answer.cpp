#include "lib/policy/answer.hpp"

namespace pomshield {

namespace {

/// Whether some policy is sure to succeed is for the shield to say: a chance can come as near to 1 as you
/// like.
std::optional<bool> decide_certainty(const Quantity& quantity, Threshold threshold, Verdict start) {
  if (!quantity.payoff.is_chance() || threshold.limit != quantity.shown(1) || start == Verdict::Unknown)
    return std::nullopt;
  return decide_threshold(threshold,
                          start == Verdict::Winning ? quantity.shown(1, 1) : quantity.shown(0.5, 0.5));
}

}  // namespace

Answer answer_question(const Instance& instance, const Solution& solution, const RewardOptions& rewards,
                       const PolicyOptions& options, Monitor& monitor) {
  const Quantity quantity = Quantity::asked(instance, rewards);
  const std::optional<Threshold>& threshold = instance.specification.question.threshold;
  const bool is_chance = quantity.payoff.is_chance();
  FoundPolicy found;
  if (is_chance && solution.initial == Verdict::Winning) {
    found.policy = sure_policy(instance, solution);
    found.lower = found.upper = 1;
  } else if (!is_chance && solution.initial == Verdict::Losing) {
    found.upper = -HUGE_VAL;
  } else {
    std::unique_ptr<Arena> arena;
    found =
        PolicyFinder(instance, solution, quantity, options, monitor).find(Purpose::Answer, threshold, arena);
    if (is_chance) found.lower = std::min(found.lower, std::nextafter(1.0, 0));
  }
  const Interval bounds = quantity.shown(found.lower, found.upper);
  const double size = std::max(1.0, std::min(std::abs(bounds.lower), std::abs(bounds.upper)));
  Answer answer{.bounds = bounds,
                .policy_value = quantity.attained(bounds),
                .closed = bounds.lower == bounds.upper ||
                          (std::isfinite(size) && bounds.upper - bounds.lower <= options.precision * size),
                .cache = found.cache};
  if (threshold) answer.holds = decide_certainty(quantity, *threshold, solution.initial);
  if (threshold && !answer.holds) answer.holds = decide_threshold(*threshold, bounds);
  if (found.history.empty()) found.history.push_back({0, found.lower, found.upper});
  for (const BoundsAt& point : found.history) {
    const Interval then = quantity.shown(std::min(point.lower, found.lower), point.upper);
    answer.history.push_back({point.seconds, then.lower, then.upper});
  }
  if (options.file && found.policy)
    answer.encoded_policy = encode_policy(quantity.origin(instance), quantity.payoff.kind, *found.policy, {});
  return answer;
}

}  // namespace pomshield
