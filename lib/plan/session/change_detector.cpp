#include "lib/plan/session/change_detector.hpp"

namespace pomshield {

namespace {

constexpr size_t kRecentSteps =
    16;  // Enough to learn a noisy sensor's readings in one place, and soon forgotten.

}  // namespace

void ChangeDetector::Test::weigh(double factor) {
  constexpr double kAlarm = 2 * kStepsForAFalseAlarm;  // There are two tests.
  constexpr double kFading = 0.75;  // An alarm ends within 35 steps that bring no evidence either way.
  evidence = std::clamp(evidence * factor * (is_raised ? kFading : 1), 1.0, kAlarm);
  is_raised = evidence == kAlarm || (is_raised && evidence > 1);
}

void ChangeDetector::observe(ActionId action, ObservationId seen, const Forecast& forecast) {
  double total = 0;
  double roots = 0;
  double chance = 0;
  for (const auto& [observation, probability] : forecast) {
    total += probability;
    roots += std::sqrt(probability);
    if (observation == seen) chance = std::max(probability, kLeastNormal);
  }
  if (total < kLeastNormal) return;
  // That the world is less predictable than the model says.
  tests_[0].weigh(total / (std::sqrt(chance) * roots));
  // That it gives what it has lately given after this action, as it does to a robot that is stuck.
  constexpr double kTrustInTheModel = 3;  // In steps.
  const auto alike =
      static_cast<double>(std::ranges::count(recent_, action, &std::pair<ActionId, ObservationId>::first));
  const auto same = static_cast<double>(std::ranges::count(recent_, std::pair(action, seen)));
  tests_[1].weigh((same * total / chance + kTrustInTheModel) / (alike + kTrustInTheModel));
  if (recent_.size() == kRecentSteps) recent_.erase(recent_.begin());
  recent_.emplace_back(action, seen);
}

void ChangeDetector::save(BinaryWriter& out) const {
  for (const Test& test : tests_) {
    out.real(test.evidence);
    out.flag(test.is_raised);
  }
  out.number(recent_.size());
  for (const auto& [action, seen] : recent_) {
    out.number(raw(action));
    out.number(raw(seen));
  }
}

void ChangeDetector::restore(BinaryReader& in) {
  for (Test& test : tests_) {
    test = {in.real(), in.flag()};
    in.require(test.evidence >= 1);
  }
  recent_.resize(in.count());
  in.require(recent_.size() <= kRecentSteps);
  for (auto& [action, seen] : recent_) {
    action = in.id<ActionId>();
    seen = in.id<ObservationId>();
  }
}

}  // namespace pomshield
