// The parts of `Session` that put the agent elsewhere, or give it another task.
#include "lib/load/described_states.hpp"
#include "lib/load/query.hpp"
#include "lib/plan/session/session.hpp"
#include "parser/prism/expression_parser.hpp"

namespace pomshield {

/// One part of what a request says about where the robot is. Its states are equally likely.
struct Session::Whereabouts {
  double weight = 1;
  std::vector<StateId> reachable;     // Of the first model.
  std::vector<Valuation> candidates;  // For states beyond those.
  /// On a model that has the candidates: for an original, the copy that fits, or kNo.
  std::function<std::function<StateId(StateId)>(const Model&)> fitting_in;
  std::string refusal;  // If no state fits.
};

namespace {

constexpr std::string_view kOnlyReachable =
    "the verdict is only about the matching states that the model can reach from its own start, or whose "
    "variables are all given with =";

Session::Notes note_if(bool may_leave_states_out) {
  return may_leave_states_out ? Session::Notes{std::string(kOnlyReachable)} : Session::Notes();
}

/// The first of the original's copies that does.
StateId copy_fitting(const Model& model, const Reading& reading, StateId original) {
  for (const StateId copy : model.pomdp.copies(original)) {
    if (reading.fits(model.pomdp.observation(copy))) return copy;
  }
  return kNo<StateId>;
}

}  // namespace

Restart Session::restart_at(SpecificationRequest task, Resumption situation, bool goes_on,
                            std::shared_ptr<const ExtendedModel> extended) const {
  std::vector<std::pair<StateId, double>> states;
  for (const Resumption::Start& start : situation.starts) states.emplace_back(start.origin, start.weight);
  const bool has_formula = specification().has_formula();
  if (goes_on && has_formula) require_whole(*model().product.automaton);
  task.steps_made = goes_on && !has_formula ? task.steps_made + situation.steps_made : 0;
  return {std::move(task), Belief::weighted(std::move(states)),
          goes_on && has_formula ? std::move(situation) : Resumption(), std::move(extended)};
}

void Session::require_whole(const Automaton& automaton) {
  if (automaton.is_whole()) return;
  fail(
      ErrorKind::Request,
      R"(a mission with so late a deadline cannot go on from here; give it again as the "property" of a task)");
}

SessionState::Progress Session::progress_before_relocating() const {
  if (!model().product.exists() || !now_->is_under_way()) return {{Automaton::kInitial, 1}};
  // One that counts steps takes the new state in the place of the last.
  return now_->counts_steps() ? now_->before_last_step : now_->progress();
}

Resumption Session::situation_at(const Belief& place, const SessionState::Progress& before,
                                 const Automaton* automaton, const IdVector<StateId, Role>& roles) const {
  Resumption situation{.steps_made = now_->steps_made()};
  for (size_t i = 0; i < place.support().size(); ++i) {
    const StateId state = place.support()[i];
    for (const auto& [earlier, share] : before) {
      const MissionState progress = automaton == nullptr ? earlier
                                    : roles[state] == Role::Avoid
                                        ? Automaton::kViolated
                                        : automaton->known_step(earlier, automaton->letter_of(state));
      situation.starts.push_back({state, progress, share * place.probabilities()[i]});
    }
  }
  return situation;
}

void Session::relocate_within_model(const Belief& place) {
  // A mission that is over begins again.
  const bool goes_on = !model().product.exists() || now_->is_under_way();
  const SessionState::Progress before = progress_before_relocating();
  Resumption situation =
      situation_at(place, before, model().product.automaton.get(), planner().instance().written_roles());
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
  std::unique_ptr<SessionState> next =
      replanned_for(restart_at(task(), std::move(situation), goes_on, extended()));
  if (specification().has_formula()) next->before_last_step = before;
  go_on_with(std::move(next));
}

void Session::relocate_beyond_model(const Belief& place, const std::shared_ptr<const ExtendedModel>& wider) {
  const bool goes_on = !model().product.exists() || now_->is_under_way();
  const bool resumes_formula = goes_on && specification().has_formula();
  const Specification there = specify(wider->model, task(), Monitor());
  SessionState::Progress before{{Automaton::kInitial, 1}};
  std::optional<Automaton> automaton;
  if (resumes_formula) {
    require_whole(*model().product.automaton);
    require_whole(automaton.emplace(*there.mission, wider->model.pomdp.state_count(), replanning().monitor));
    before = progress_before_relocating();
    for (auto& [progress, share] : before)
      progress = wider->counterpart(written(), *model().product.automaton, progress, *automaton);
  }
  std::unique_ptr<SessionState> next = replanned_for(restart_at(
      task(), situation_at(place, before, automaton ? &*automaton : nullptr, there.roles), goes_on, wider));
  next->before_last_step = before;
  go_on_with(std::move(next));
}

std::shared_ptr<const ExtendedModel> Session::extended_to(std::span<const Whereabouts> parts) {
  // Only ever wider, so that a mission's progress need be carried one way.
  std::shared_ptr<const ExtendedModel> present = extended();
  std::vector<Valuation> roots = present ? present->roots : std::vector<Valuation>();
  const size_t earlier = roots.size();
  for (const Whereabouts& part : parts) {
    for (const Valuation& values : part.candidates) {
      if ((present ? present->index : first_index()).find(values) == kNo<StateId>) roots.push_back(values);
    }
  }
  if (roots.size() == earlier) return present;
  sort_without_repeats(roots);
  return std::make_shared<ExtendedModel>(std::move(roots), replanning().build);
}

void Session::relocate(std::span<const Whereabouts> parts) {
  const std::shared_ptr<const ExtendedModel> wider = extended_to(parts);
  std::vector<std::pair<StateId, double>> weights;
  for (const Whereabouts& part : parts) {
    const Model& there = wider ? wider->model : first_model();
    std::map<StateId, StateId> states;  // By original.
    for (const StateId own : part.reachable) {
      const StateId state = wider ? wider->counterpart(first_model(), own) : own;
      states.emplace(there.pomdp.original(state), state);
    }
    const auto fitting = wider && !part.candidates.empty() ? part.fitting_in(there) : nullptr;
    for (const Valuation& values : fitting ? part.candidates : std::vector<Valuation>()) {
      const StateId original = wider->index.find(values);
      if (const StateId state = fitting(original); state != kNo<StateId>) states.emplace(original, state);
    }
    if (states.empty()) fail(ErrorKind::Request, "{}", part.refusal);
    for (const auto& [original, state] : states) {
      if (part.weight > 0) weights.emplace_back(state, part.weight / static_cast<double>(states.size()));
    }
  }
  const Belief place = Belief::weighted(std::move(weights));
  wider == extended() ? relocate_within_model(place) : relocate_beyond_model(place, wider);
}

Session::Notes Session::relocate_to_support(const std::string& expression) {
  Notes notes;
  as_request([&] {
    const Model& first = first_model();
    const Source source("--support", expression);
    const prism::syntax::Expr expr = prism::parse_expression(source, first.vocabulary.limits);
    const IdVector<StateId, bool> holds = satisfying_states(first, expr);
    Whereabouts part{.refusal =
                         fmt::format("no state of the model satisfies the support '{:.200}'", expression)};
    for (const StateId state : first.pomdp.originals()) {
      if (holds[state]) part.reachable.push_back(state);
    }
    const prism::Term& condition = *first.expressions->program.resolve_query(expr);
    NamedStates named = named_in_full(first, condition);
    part.candidates = named.is_all || !part.reachable.empty()
                          ? std::move(named.candidates)
                          : candidates_satisfying(first, condition, first_.monitor());
    part.fitting_in = [&](const Model& there) {
      return [fits = satisfying_states(there, expr)](StateId state) {
        return fits[state] ? state : kNo<StateId>;
      };
    };
    relocate({&part, 1});
    notes = note_if(!named.is_all && !part.reachable.empty());
  });
  return notes;
}

Session::Notes Session::relocate_to_belief(std::span<const WeightedState> states) {
  double most = 0;
  for (const WeightedState& state : states) {
    if (!(state.probability >= 0 && state.probability < HUGE_VAL))
      fail(ErrorKind::Request, "a probability cannot be {}", state.probability);
    most = std::max(most, state.probability);
  }
  if (most == 0) fail(ErrorKind::Request, "the belief needs a state with a probability above 0");
  bool may_leave_states_out = false;
  as_request([&] {
    std::vector<Whereabouts> parts;
    for (const WeightedState& state : states) {
      const StatePattern pattern(first_model(), state.values);
      // What is possible stays so, however unlikely.
      Whereabouts part{.weight = state.probability > 0 ? std::max(state.probability / most, kLeastNormal) : 0,
                       .refusal = fmt::format("no state of the model has {:.200}", pattern.text())};
      for (const StateId one : first_model().pomdp.originals()) {
        if (pattern.fits(first_model(), one)) part.reachable.push_back(one);
      }
      if (part.reachable.empty())
        part.candidates = candidates_with(first_model(), pattern.values(), first_.monitor());
      if (part.weight == 0 && !part.candidates.empty()) continue;
      part.fitting_in = [pattern](const Model& there) {
        return [pattern, &there](StateId one) { return pattern.fits(there, one) ? one : kNo<StateId>; };
      };
      may_leave_states_out = may_leave_states_out || (part.weight > 0 && !part.reachable.empty() &&
                                                      !names_in_full(first_model(), pattern.values()));
      parts.push_back(std::move(part));
    }
    relocate(parts);
  });
  return note_if(may_leave_states_out);
}

Session::Notes Session::relocate_to_observation(const Observation& observation) {
  const Model& first = first_model();
  const Reading reading(first, observation, Reading::Kind::Partial);
  Whereabouts part{.refusal = fmt::format("no state of the model looks like {}", reading.text())};
  const std::string only_avoid_states = fmt::format("only avoid states look like {}", reading.text());
  bool fits_any = false;
  for (const StateId original : first.pomdp.originals()) {
    const StateId state = copy_fitting(first, reading, original);
    if (state == kNo<StateId>) continue;
    fits_any = true;
    if (planner().instance().written_roles()[extended() ? extended()->counterpart(first, state) : state] !=
        Role::Avoid)
      part.reachable.push_back(state);
  }
  if (fits_any) part.refusal = only_avoid_states;
  as_request([&] {
    if (!fits_any && replanning_)
      part.candidates = candidates_showing(first, reading.values(), first_.monitor());
    part.fitting_in = [&](const Model& there) {
      return [&, own = Reading(there, observation, Reading::Kind::Partial),
              roles = specify(there, task(), Monitor()).roles](StateId original) {
        const StateId state = copy_fitting(there, own, original);
        if (state == kNo<StateId> || roles[state] != Role::Avoid) return state;
        part.refusal = only_avoid_states;
        return kNo<StateId>;
      };
    };
    relocate({&part, 1});
  });
  return note_if(fits_any);
}

Session::Notes Session::change_task(const TaskChangeRequest& change) {
  Notes notes;
  as_request([&] {
    const Specification& present = specification();
    const SpecificationRequest wanted = changed(task(), present, change, written().vocabulary.limits);
    // A mission keeps its progress under a new avoid set, and a step bound its steps unless the property is
    // new.
    const bool goes_on = !change.property && now_->is_under_way() && !(change.reach && present.has_formula());
    std::unique_ptr<SessionState> next =
        replanned_for(restart_at(wanted, now_->whereabouts(), goes_on, extended()));
    if (goes_on && present.has_formula()) next->before_last_step = now_->before_last_step;
    next->has_new_task = true;
    next->off_model = now_->off_model;
    next->needs_observation =
        now_->needs_observation && !look_alike(next->planner.problem().pomdp, next->agent.belief().support());
    notes = next->specification().notes;
    if (wanted.avoid_adds && !change.avoid)
      notes.push_back(fmt::format(
          R"(beside the property's avoid set, {:.200} is kept; "avoid" replaces that)", present.added_avoid));
    if (present.has_formula() && (change.reach || change.property))
      notes.push_back(fmt::format("the mission {:.200} is replaced whole, with all that it forbade",
                                  present.mission->text()));
    if (const std::optional<uint64_t> steps = next->specification().question.steps; steps && change.reach)
      notes.push_back(R"(the step bound still holds; a "property" replaces it)");
    go_on_with(std::move(next));
  });
  return notes;
}

}  // namespace pomshield
