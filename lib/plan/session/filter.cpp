#include "lib/plan/session/filter.hpp"

namespace pomshield {

void EndedRuns::save(BinaryWriter& out) const {
  arrived.save(out);
  failed.save(out);
  for (const double share : {share_arrived, share_failed, share_running}) out.real(share);
}

EndedRuns EndedRuns::restore(BinaryReader& in, const Pomdp& written) {
  return {Belief::restore(in, written), Belief::restore(in, written), in.share(), in.share(), in.share()};
}

Filter::Filter(const Planner& planner)
    : planner_(planner),
      model_(planner.instance().model),
      written_(planner.instance().written),
      places_(model_.observation_values.size(), UINT32_MAX) {}

void Filter::add(Parts& parts, StateId state, double weight, double share) const {
  if (planner_.running().is_goal(state)) {
    (planner_.problem().is_goal(state) ? parts.arrived : parts.failed)
        .emplace_back(model_.product.origin(state), share * weight);
  } else {
    parts.running.append(state, weight);
    parts.of_running += weight;
  }
}

Posterior Filter::normalised(Parts parts, double share) {
  const auto sum_of = [](const Weights& weights) {
    double sum = 0;
    for (const auto& [state, weight] : weights) sum += weight;
    return sum;
  };
  // What underflows is still possible.
  std::array shares{sum_of(parts.arrived) + (parts.arrived.empty() ? 0 : kLeastNormal),
                    sum_of(parts.failed) + (parts.failed.empty() ? 0 : kLeastNormal),
                    share * parts.of_running + (parts.running.support().empty() ? 0 : kLeastNormal)};
  const double chance = shares[0] + shares[1] + shares[2];
  for (double& one : shares) one = chance > 0 ? one / chance : 0;
  parts.running.normalise();
  return {std::move(parts.running),
          {Belief::weighted(std::move(parts.arrived)), Belief::weighted(std::move(parts.failed)), shares[0],
           shares[1], shares[2]},
          chance};
}

Posterior Filter::split(SupportView states, std::span<const double> weights) const {
  Parts parts;
  for (size_t i = 0; i < states.size(); ++i) add(parts, states[i], weights[i], 1);
  return normalised(std::move(parts), 1);
}

void Filter::expect(ObservationId plain, double chance) {
  uint32_t& place = places_[plain];
  if (place == UINT32_MAX) {
    place = static_cast<uint32_t>(forecast_.size());
    forecast_.emplace_back(plain, 0);
  }
  forecast_[place].second += chance;
}

void Filter::move_ended(StateId state, double weight, ActionId action, const Reading& reading,
                        Weights& into) {
  const auto reach = [&](StateId target, double probability) {
    expect(written_.pomdp.observation(target), weight * probability);
    if (reading.fits(written_.pomdp.observation(target))) into.emplace_back(target, weight * probability);
  };
  const ChoiceId choice = written_.pomdp.find_choice(state, action);
  if (choice != kNo<ChoiceId>) {
    for (const auto [target, probability] : written_.pomdp.transitions(choice)) reach(target, probability);
    return;
  }
  // The model is silent on an action that a state does not offer, so the world may have stayed there.
  const IdRange<StateId> copies = written_.lost_reading == kNo<ObservationId>
                                      ? IdRange<StateId>{raw(state), raw(state) + 1}
                                      : written_.pomdp.copies(state);
  for (const StateId copy : copies) reach(copy, 1 / static_cast<double>(copies.size()));
}

Posterior Filter::after(const Belief& running, const EndedRuns& ended, ActionId action,
                        const Reading& reading) {
  for (const auto& [plain, chance] : forecast_) places_[plain] = UINT32_MAX;
  forecast_.clear();
  lost_reading_ = kNo<ObservationId>;
  const Pomdp& pomdp = model_.pomdp;
  const StateId sink = planner_.problem().sink;
  Parts parts;
  // After a blocked action the support may hold a mission that has failed, which no later step can undo.
  for (size_t i = 0; i < running.support().size(); ++i) {
    if (const StateId state = running.support()[i]; model_.product.is_decided(state))
      move_ended(model_.product.origin(state), ended.share_running * running.probabilities()[i], action,
                 reading, parts.failed);
  }
  const auto fits = [&](StateId source, StateId target, double weight) {
    if (target == sink || model_.product.is_decided(source)) return false;
    const ObservationId plain = model_.plain(pomdp.observation(target));
    expect(plain, ended.share_running * weight);
    if (plain == model_.lost_reading) lost_reading_ = pomdp.observation(target);
    return reading.fits(plain);
  };
  running.step(pomdp, action, fits,
               [&](StateId state, double weight) { add(parts, state, weight, ended.share_running); });
  for (size_t i = 0; i < ended.failed.support().size(); ++i)
    move_ended(ended.failed.support()[i], ended.share_failed * ended.failed.probabilities()[i], action,
               reading, parts.failed);
  const bool has_no_other = parts.running.support().empty() && parts.arrived.empty() && parts.failed.empty();
  for (size_t i = 0; i < ended.arrived.support().size(); ++i)
    move_ended(ended.arrived.support()[i], ended.share_arrived * ended.arrived.probabilities()[i], action,
               reading, parts.arrived);
  Posterior posterior = normalised(std::move(parts), ended.share_running);
  posterior.is_past_goal = has_no_other;
  return posterior;
}

}  // namespace pomshield
