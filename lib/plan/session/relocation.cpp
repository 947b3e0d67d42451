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

void Session::relocate(const Belief& place) {
  const Product& product = model().product;
  // A mission that is over begins again. One that counts steps takes the new state in the place of the last.
  const bool goes_on = !product.exists() || support_size() > 0;
  using Progress = SessionState::Progress;
  const Progress before = !product.exists() || !goes_on ? Progress{{Automaton::kInitial, 1}}
                          : now_->counts_steps()        ? now_->before_last_step
                                                        : now_->progress();
  Resumption situation{.steps_made = now_->steps_made()};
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
  // The best risk from the start may be far below the best from here.
  const bool needs_its_own_risk = replanning_ && planner().portfolio() != nullptr &&
                                  planner().portfolio()->risk_to_spend() > 0 &&
                                  planner().options().max_risk.value_or(MaxRisk()).is_best;
  if (const std::optional<Belief> found =
          goes_on && !needs_its_own_risk ? now_->find_in_model(situation) : std::nullopt) {
    std::unique_ptr<SessionState> moved = state_for(now_->replanned);
    const bool is_within_risk = moved->begin_at(*found);
    moved->before_last_step = before;
    if (!replanning_ || (is_within_risk && moved->agent.is_prepared())) return go_on_with(std::move(moved));
  }
  std::unique_ptr<SessionState> next = replanned_for(restart_at(task(), std::move(situation), goes_on));
  if (specification().has_formula()) next->before_last_step = before;
  go_on_with(std::move(next));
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
    std::unique_ptr<SessionState> next = replanned_for(restart_at(wanted, now_->whereabouts(), goes_on));
    if (goes_on && present.has_formula()) next->before_last_step = now_->before_last_step;
    next->has_new_task = true;
    next->off_model = now_->off_model;
    next->needs_observation =
        now_->needs_observation && !look_alike(next->planner.problem().pomdp, next->agent.belief().support());
    go_on_with(std::move(next));
  });
}

}  // namespace pomshield
