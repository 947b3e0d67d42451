#include "lib/plan/simulation/rehearsal.hpp"

#include "lib/base/text/phrases.hpp"
#include "lib/plan/simulation/world.hpp"

namespace pomshield {

namespace {

void require_the_same(const char* what, std::vector<std::string> believed, std::vector<std::string> real) {
  std::ranges::sort(believed);
  std::ranges::sort(real);
  if (believed == real) return;
  std::erase(believed, "");
  std::erase(real, "");
  fail(ErrorKind::Model, "the world must have the model's {} ({}), but has: {}", what, list_some(believed),
       list_some(real));
}

/// Whether the session took it.
bool is_accepted(const std::function<void()>& request) {
  try {
    request();
    return true;
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::Request) throw;
    return false;
  }
}

}  // namespace

Rehearsal::Rehearsal(const Planner& planner, const Instance& world)
    : planner_(planner), world_(world), objective_(world, planner.options().discounted_reward()) {
  const Vocabulary& believed = planner.instance().model.vocabulary;
  require_the_same("actions", believed.actions, world.model.vocabulary.actions);
  require_the_same("observables", names_of(believed.observables),
                   names_of(world.model.vocabulary.observables));
}

Session::Observation Rehearsal::reading_in(StateId state) const {
  const Model& model = world_.model;
  const std::vector<Variable>& believed = planner_.instance().model.vocabulary.observables;
  Session::Observation reading;
  const double* next = model.observation_values[model.plain(model.pomdp.observation(state))].data();
  for (const Variable& observable : model.vocabulary.observables) {
    const double value = *next++;
    const Variable& own = *std::ranges::find(believed, observable.name, &Variable::name);
    const bool is_name = own.is_enumerated() && observable.is_enumerated() && value != Variable::kNotYet;
    reading[observable.name] =
        is_name ? own.values.find(observable.format(value)).value_or(own.values.size()) : value;
  }
  return reading;
}

bool Rehearsal::tell(Session& session, ActionId action, StateId state, Episode& episode) const {
  const Session::Observation reading = reading_in(state);
  const std::string& name = session.model().name(action);
  const bool was_suspect = session.is_suspect();
  const bool is_possible = is_accepted([&] { session.step(name, reading); });
  episode.suspicions += session.is_suspect() && !was_suspect ? 1 : 0;
  // The run goes on, so an agent that takes it to be over is wrong too.
  if (is_possible && session.support_size() > 0) return true;
  ++episode.off_model;
  const bool has_belief =
      is_accepted([&] { session.relocate_to_observation(reading); }) ||
      (!is_possible && is_accepted([&] { session.step(name, {}, Reading::Kind::Partial); }));
  return has_belief && session.support_size() > 0;
}

Episode Rehearsal::run_episode(const RunOptions& options, uint64_t index) const {
  const Problem& problem = world_.problem;
  Random luck(options.seed, 2 * index);
  StateId state = draw_start(problem.pomdp, luck);
  Session session(planner_, 0);
  session.random() = Random(options.seed, 2 * index + 1);
  Episode episode;
  bool has_belief = is_accepted([&] { session.reset(reading_in(state)); });
  if (!has_belief) {
    ++episode.off_model;
    has_belief = is_accepted([&] { session.relocate_to_observation(reading_in(state)); });
  }
  const auto is_over = [&] {
    return problem.roles[state] != Role::Ordinary || world_.model.product.is_decided(state);
  };
  for (EpisodeRecorder recorder(planner_, options, episode);
       !is_over() && episode.steps < planner_.options().max_steps;) {
    Agent& agent = session.agent();
    std::optional<Decision> decision =
        has_belief && session.support_size() > 0 ? recorder.decide(agent) : std::nullopt;
    const ActionId action = decision ? decision->action() : kNo<ActionId>;
    const std::optional<WorldStep> step =
        decision ? draw_step(problem, objective_, state,
                             world_.model.find_action(session.model().name(action)), luck)
                 : std::nullopt;
    if (!step) {
      episode.ending = Ending::Stuck;
      break;
    }
    recorder.add_step(problem, agent, state, std::move(*decision), *step);
    state = step->target;
    if (!is_over()) has_belief = tell(session, action, state, episode);
  }
  if (is_over()) episode.ending = ending_in(problem, state);
  if (episode.steps == 0 && problem.is_avoid(state)) ++episode.unsafe_visits;
  episode.final_state = state;
  episode.counts = session.search_counts();
  episode.undecided = session.undecided_count();
  return episode;
}

}  // namespace pomshield
