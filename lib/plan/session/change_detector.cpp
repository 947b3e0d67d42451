#include "lib/plan/session/change_detector.hpp"

#include "lib/plan/tuning.hpp"

namespace pomshield {

void ChangeDetector::Test::weigh(double factor, double alarm) {
  evidence = std::clamp(evidence * factor * (is_raised ? kFadingOfAnAlarm : 1), 1.0, alarm);
  is_raised = evidence == alarm || (is_raised && evidence > 1);
}

void ChangeDetector::observe(ActionId action, ObservationId seen, const Forecast& forecast) {
  const double alarm = static_cast<double>(tests_.size()) * kStepsForAFalseAlarm;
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
  tests_.back().weigh(total / (std::sqrt(chance) * roots), alarm);
  // That an observable has the values that it has lately had after this action, as for a robot that is stuck.
  // Each by itself is learnt sooner than all together.
  const auto alike =
      static_cast<double>(std::ranges::count(recent_, action, &std::pair<ActionId, ObservationId>::first));
  for (size_t i = 0; i + 1 < tests_.size(); ++i) {
    const auto agrees = [&](ObservationId other) {
      return model_->observation_values[other][i] == model_->observation_values[seen][i];
    };
    double expected = kLeastNormal;
    for (const auto& [observation, probability] : forecast) expected += agrees(observation) ? probability : 0;
    const auto same = static_cast<double>(std::ranges::count_if(
        recent_, [&](const auto& step) { return step.first == action && agrees(step.second); }));
    tests_[i].weigh((same * total / expected + kTrustInTheModel) / (alike + kTrustInTheModel), alarm);
  }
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
    in.require(raw(seen) < model_->observation_values.size());
  }
}

}  // namespace pomshield
