#include "lib/plan/session/session_state.hpp"

#include <map>

namespace pomshield {

SessionState::SessionState(const Planner& first, std::shared_ptr<const Replanned> own, Random random)
    : replanned(std::move(own)),
      planner(replanned ? replanned->planner : first),
      filter(planner),
      agent(planner),
      detector(model()) {
  agent.begin({}, random);
}

void SessionState::begin(ObservationId seen) {
  Support starts;
  std::ranges::copy_if(model().pomdp.initial_states(), std::back_inserter(starts), [&](StateId one) {
    return seen == kNo<ObservationId> || model().plain(model().pomdp.observation(one)) == seen;
  });
  ended = filter.split(starts, Belief::at_start(model().pomdp, starts).probabilities()).ended;
  agent.restart(std::move(starts));
  before_last_step = {{Automaton::kInitial, 1}};
  detector = ChangeDetector(model());
  best_effort.reset();
  surprise.reset();
  off_model = 0;
  is_at_start = true;
  is_past_goal = needs_observation = is_on_best_effort = false;
}

bool SessionState::begin_at(const Belief& place) {
  Posterior split = filter.split(place.support(), place.probabilities());
  ended = std::move(split.ended);
  const double accepted = planner.portfolio() == nullptr ? 0 : planner.portfolio()->risk_to_spend();
  const double left =
      accepted == 1 ? 1 : (accepted - ended.share_failed) / std::max(ended.share_running, kLeastNormal);
  agent.resume(std::move(split.running), std::clamp(left, 0.0, 1.0));
  is_at_start = false;
  return left >= 0;
}

void SessionState::advance(ActionId action, const Reading& reading, Posterior next) {
  if (reading.is_whole()) detector.observe(action, reading.whole(), filter.forecast());
  if (counts_steps()) before_last_step = progress();
  ended = std::move(next.ended);
  constexpr double kSureButForRounding = 1 - 1e-12;
  surprise = next.chance > kSureButForRounding ? 0 : -std::log2(next.chance);
  is_past_goal = next.is_past_goal;
  needs_observation = is_at_start = false;
  const Support& support = next.running.support();
  const bool is_one_look = !support.empty() && look_alike(model().pomdp, support);
  const ObservationId seen = is_one_look ? model().pomdp.observation(support[0]) : kNo<ObservationId>;
  // A policy that allows for lost readings can take a partial one as lost.
  const ObservationId for_policy = is_one_look || support.empty() ? seen : filter.lost_reading();
  if (best_effort) best_effort->observe(action, for_policy);
  agent.observe(action, seen, for_policy, std::move(next.running));
}

Belief SessionState::written_belief() const {
  const Belief& own = agent.belief();
  if (!model().product.exists()) return own;
  std::vector<std::pair<StateId, double>> states;
  for (size_t i = 0; i < own.support().size(); ++i)
    states.emplace_back(model().product.origin(own.support()[i]), own.probabilities()[i]);
  return Belief::weighted(std::move(states));
}

bool SessionState::counts_steps() const {
  const Mission* mission = specification().mission.get();
  return mission != nullptr && mission->formulas.counts_steps(mission->root);
}

uint32_t SessionState::steps_made() const {
  return model().product.has_clock() && is_running() ? model().product.steps_made[agent.belief().support()[0]]
                                                     : 0;
}

Resumption SessionState::whereabouts() const {
  Resumption all{.steps_made = steps_made()};
  const Product& product = model().product;
  const Belief& running = agent.belief();
  for (size_t i = 0; i < running.support().size(); ++i) {
    const StateId state = running.support()[i];
    all.starts.push_back({product.origin(state),
                          product.exists() ? product.progress[state] : Automaton::kInitial,
                          ended.share_running * running.probabilities()[i]});
  }
  for (const auto& [runs, share, progress] :
       {std::tuple(&ended.arrived, ended.share_arrived, Automaton::kFulfilled),
        {&ended.failed, ended.share_failed, Automaton::kViolated}}) {
    for (size_t i = 0; i < runs->support().size(); ++i)
      all.starts.push_back({runs->support()[i], progress, share * runs->probabilities()[i]});
  }
  return all;
}

std::optional<Belief> SessionState::find_in_model(const Resumption& situation) const {
  const Product& product = model().product;
  std::map<std::pair<StateId, MissionState>, double> wanted;
  IdVector<StateId, bool> is_wanted(planner.instance().written.pomdp.state_count());
  for (const auto& [origin, progress, weight] : situation.starts) {
    wanted[{origin, progress}] += weight;
    is_wanted[origin] = true;
  }
  Belief found;
  for (const StateId state : model().pomdp.states_with_copies()) {
    if (!is_wanted[product.origin(state)] || state == planner.problem().sink ||
        (product.has_clock() && product.steps_made[state] != situation.steps_made))
      continue;
    const auto entry = wanted.find(
        {product.origin(state), product.exists() ? product.progress[state] : Automaton::kInitial});
    if (entry != wanted.end()) found.append(state, entry->second);
  }
  found.normalise();
  return found.support().size() == wanted.size() ? std::optional(std::move(found)) : std::nullopt;
}

}  // namespace pomshield
