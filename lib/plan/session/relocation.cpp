// The parts of `Session` that put the agent elsewhere, or give it another task.
#include "lib/load/query.hpp"
#include "lib/plan/session/session.hpp"

namespace pomshield {

namespace {

Belief evenly_over(std::span<const StateId> states) {
  Belief belief;
  for (const StateId state : states) belief.append(state, 1);
  belief.normalise();
  return belief;
}

}  // namespace

bool Session::counts_steps() const {
  const Mission* mission = specification().mission.get();
  return mission != nullptr && mission->formulas.counts_steps(mission->root);
}

uint32_t Session::steps_made() const {
  return model().product.has_clock() && support_size() > 0
             ? model().product.steps_made[now_->agent.belief().support()[0]]
             : 0;
}

Session::Progress Session::progress() const {
  std::map<MissionState, double> weights;
  const Belief& running = now_->agent.belief();
  for (size_t i = 0; i < running.support().size(); ++i)
    weights[model().product.progress[running.support()[i]]] += running.probabilities()[i];
  return {weights.begin(), weights.end()};
}

Resumption Session::whereabouts() const {
  Resumption all{.steps_made = steps_made()};
  const Product& product = model().product;
  const EndedRuns& ended = now_->ended;
  const Belief& running = now_->agent.belief();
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

Restart Session::restart_at(SpecificationRequest task, Resumption situation, bool goes_on) const {
  std::vector<std::pair<StateId, double>> states;
  for (const Resumption::Start& start : situation.starts) states.emplace_back(start.origin, start.weight);
  const bool has_formula = specification().has_formula();
  if (goes_on && has_formula && !model().product.automaton->is_whole())
    fail(
        ErrorKind::Request,
        R"(a mission with so late a deadline cannot go on from here; give it again as the "property" of a task)");
  task.steps_made = goes_on && !has_formula ? task.steps_made + situation.steps_made : 0;
  return {std::move(task), Belief::weighted(std::move(states)),
          goes_on && has_formula ? std::move(situation) : Resumption()};
}

std::optional<Belief> Session::find_in_model(const Resumption& situation) const {
  const Product& product = model().product;
  std::map<std::pair<StateId, MissionState>, double> wanted;
  IdVector<StateId, bool> is_wanted(written().pomdp.state_count());
  for (const auto& [origin, progress, weight] : situation.starts) {
    wanted[{origin, progress}] += weight;
    is_wanted[origin] = true;
  }
  Belief found;
  for (const StateId state : model().pomdp.states_with_copies()) {
    if (!is_wanted[product.origin(state)] || state == planner().problem().sink ||
        (product.has_clock() && product.steps_made[state] != situation.steps_made))
      continue;
    const auto entry = wanted.find(
        {product.origin(state), product.exists() ? product.progress[state] : Automaton::kInitial});
    if (entry != wanted.end()) found.append(state, entry->second);
  }
  found.normalise();
  return found.support().size() == wanted.size() ? std::optional(std::move(found)) : std::nullopt;
}

void Session::relocate(const Belief& place) {
  const Product& product = model().product;
  // A mission that is over begins again. One that counts steps takes the new state in the place of the last.
  const bool goes_on = !product.exists() || support_size() > 0;
  const Progress before = !product.exists() || !goes_on ? Progress{{Automaton::kInitial, 1}}
                          : counts_steps()              ? now_->before_last_step
                                                        : progress();
  Resumption situation{.steps_made = steps_made()};
  for (size_t i = 0; i < place.support().size(); ++i) {
    const StateId state = place.support()[i];
    for (const auto& [earlier, share] : before) {
      const MissionState progress =
          !product.exists() ? earlier
          : planner().instance().written_roles()[state] == Role::Avoid
              ? Automaton::kViolated
              : product.automaton->known_step(earlier, product.automaton->letter_of(state));
      situation.starts.push_back({state, progress, share * place.probabilities()[i]});
    }
  }
  std::unique_ptr<State> next;
  if (const std::optional<Belief> found = goes_on ? find_in_model(situation) : std::nullopt) {
    next = state_for(now_->replanned);
    Posterior split = next->filter.split(found->support(), found->probabilities());
    const double accepted = planner().portfolio() == nullptr ? 0 : planner().portfolio()->risk_to_spend();
    const EndedRuns& ended = next->ended = std::move(split.ended);
    const double left =
        accepted == 1 ? 1 : (accepted - ended.share_failed) / std::max(ended.share_running, kLeastNormal);
    next->agent.resume(std::move(split.running), std::clamp(left, 0.0, 1.0));
    next->is_at_start = false;
    next->before_last_step = before;
    // The best risk from there may be far below the best from here.
    const bool needs_its_own_risk = accepted > 0 && planner().options().max_risk.value_or(MaxRisk()).is_best;
    if (replanning_ && (needs_its_own_risk || left < 0 || !next->agent.is_prepared())) next.reset();
  }
  if (!next) {
    next = state_for(
        std::make_shared<Replanned>(first_, replanning(), restart_at(task(), std::move(situation), goes_on)));
    if (specification().has_formula()) next->before_last_step = before;
  }
  now_ = std::move(next);
}

void Session::relocate_to_support(const std::string& expression) {
  as_request([&] {
    const IdVector<StateId, bool> holds = satisfying_states(written(), "--support", expression);
    Support states;
    for (const StateId state : written().pomdp.originals()) {
      if (holds[state]) states.push_back(state);
    }
    if (states.empty())
      fail(ErrorKind::Request, "no reachable state satisfies the support '{:.200}'", expression);
    relocate(evenly_over(states));
  });
}

void Session::relocate_to_belief(std::span<const WeightedState> states) {
  std::vector<std::pair<StateId, double>> weights;
  double most = 0;
  for (const WeightedState& state : states) {
    if (!(state.probability >= 0 && state.probability < HUGE_VAL))
      fail(ErrorKind::Request, "a probability cannot be {}", state.probability);
    most = std::max(most, state.probability);
  }
  if (most == 0) fail(ErrorKind::Request, "the belief needs a state with a probability above 0");
  for (const WeightedState& state : states) {
    const std::vector<StateId> fitting = states_with(written(), state.values);
    for (const StateId one : state.probability > 0 ? fitting : std::vector<StateId>())
      weights.emplace_back(one, state.probability / most / static_cast<double>(fitting.size()));
  }
  as_request([&] { relocate(Belief::weighted(std::move(weights))); });
}

void Session::relocate_to_observation(const Observation& observation) {
  const Reading reading(written(), observation, Reading::Kind::Partial);
  const Pomdp& pomdp = written().pomdp;
  Support states;
  bool fits_any = false;
  for (const StateId state : pomdp.states_with_copies()) {
    if (!reading.fits(pomdp.observation(state)) ||
        (!states.empty() && pomdp.original(states.back()) == pomdp.original(state)))
      continue;
    fits_any = true;
    if (planner().instance().written_roles()[state] != Role::Avoid) states.push_back(state);
  }
  if (states.empty())
    fail(ErrorKind::Request, "{} like {}",
         fits_any ? "only avoid states look" : "no state of the model looks", reading.text());
  as_request([&] { relocate(evenly_over(states)); });
}

void Session::change_task(const TaskChangeRequest& change) {
  as_request([&] {
    const Specification& present = specification();
    const SpecificationRequest wanted = changed(task(), present, change, written().vocabulary.limits);
    // A mission keeps its progress under a new avoid set, and a step bound its steps unless the property is
    // new.
    const bool goes_on = !change.property && support_size() > 0 && !(change.reach && present.has_formula());
    std::unique_ptr<State> next = state_for(
        std::make_shared<Replanned>(first_, replanning(), restart_at(wanted, whereabouts(), goes_on)));
    if (goes_on && present.has_formula()) next->before_last_step = now_->before_last_step;
    next->has_new_task = true;
    next->off_model = now_->off_model;

    next->needs_observation =
        now_->needs_observation && !look_alike(next->planner.problem().pomdp, next->agent.belief().support());
    now_ = std::move(next);
  });
}

}  // namespace pomshield
