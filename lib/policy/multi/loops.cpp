#include "lib/policy/multi/loops.hpp"

#include "lib/policy/markov/end_components.hpp"

namespace pomshield {

namespace {

/// The choices of end components, among those for which `is_allowed(state, choice)`.
template <class IsAllowed>
IdVector<ChoiceId, bool> looping_choices(const JointProduct& joint, const IsAllowed& is_allowed,
                                         const Monitor& monitor) {
  Process process;
  for (const StateId state : joint.pomdp.states_with_copies()) {
    for (const ChoiceId choice : joint.pomdp.choices(state)) {
      const bool counts = joint.roles[state] == Role::Ordinary && is_allowed(state, choice);
      for (const StateId target : counts ? joint.pomdp.targets(choice) : std::span<const StateId>())
        process.add_step(to_id<Vertex>(raw(target)), 1);
      process.close_option(0, counts ? 0 : 1);
    }
    process.close_vertex();
  }
  Budget budget(kUnlimitedWork, {}, monitor);
  const IdVector<Option, bool> stays = find_end_components(process, Using::AllOptions, budget).stays;
  return {stays.begin(), stays.end()};
}

bool is_content_in(const JointProduct& joint, StateId state, size_t objective) {
  const Criterion& criterion = *joint.criteria[objective];
  if (!joint.is_open(state, objective)) return true;
  if (criterion.payoff().kind == Payoff::Kind::Persisting)
    return criterion.instance.problem.may_persist_in(joint.part(state, objective));
  return criterion.payoff().kind != Payoff::Kind::Total;
}

bool may_rest_by(const JointProduct& joint, StateId state, ChoiceId choice) {
  for (size_t i = 0; i < joint.criteria.size(); ++i) {
    if (joint.rewards.of(choice)[i] != 0 || !is_content_in(joint, state, i)) return false;
  }
  return true;
}

void find_endless_totals(const JointProduct& joint, Loops& loops, const Monitor& monitor) {
  const auto has_no_end = [](const Criterion* one) {
    return !one->payoff().is_chance() && one->payoff().discount == 1;
  };
  if (std::ranges::none_of(joint.criteria, has_no_end)) return;
  const IdVector<ChoiceId, bool> loops_by = looping_choices(
      joint, [](StateId, ChoiceId) { return true; }, monitor);
  for (size_t i = 0; i < joint.criteria.size(); ++i) {
    const Criterion& criterion = *joint.criteria[i];
    if (!has_no_end(&criterion)) continue;
    bool may_be_ruined = std::ranges::find(criterion.fates, Fate::Ruined) != criterion.fates.end();
    for (const StateId state : joint.pomdp.states_with_copies()) {
      for (const ChoiceId choice : joint.pomdp.choices(state)) {
        if (!loops_by[choice]) continue;
        const double reward = joint.rewards.of(choice)[i];
        may_be_ruined = may_be_ruined || reward < 0 || !is_content_in(joint, state, i);
        if (reward > 0) loops.has_gain[i] = loops.may_gain[state] = true;
      }
    }
    loops.may_be_ruined[i] = may_be_ruined;
  }
}

/// The most important first.
struct HabitMerit {
  auto operator<=>(const HabitMerit&) const = default;

  size_t offered = 0;
  size_t rests = 0;
  size_t stays_put = 0;  // Which keeps a controller small.
};

IdVector<ObservationId, ActionId> choose_habits(const JointProduct& joint,
                                                const IdVector<ChoiceId, bool>& keeps_resting) {
  const Pomdp& written = joint.written().pomdp;
  using Vote = std::pair<ActionId, HabitMerit>;
  const auto votes = Rows<ObservationId, Vote>::grouped(written.observation_count(), [&](const auto& emit) {
    for (const StateId state : written.states_with_copies()) {
      for (const ChoiceId choice : written.choices(state)) {
        const std::span<const StateId> targets = written.targets(choice);
        const bool stays_put = targets.size() == 1 && targets[0] == state;
        emit(written.observation(state), Vote(written.action(choice), {1, 0, stays_put ? 1U : 0U}));
      }
    }
    for (const StateId state : joint.pomdp.states_with_copies()) {
      for (const ChoiceId choice : joint.pomdp.choices(state)) {
        if (keeps_resting[choice])
          emit(written.observation(joint.origin(state)), Vote(joint.pomdp.action(choice), {0, 1, 0}));
      }
    }
  });
  IdVector<ObservationId, ActionId> habits(votes.size(), kUnlabelled);
  IdVector<ActionId, HabitMerit> merits(joint.written().vocabulary.actions.size());
  for (const ObservationId observation : votes.ids()) {
    for (const auto& [action, vote] : votes[observation]) {
      HabitMerit& sum = merits[action];
      sum = {sum.offered + vote.offered, sum.rests + vote.rests, sum.stays_put + vote.stays_put};
      if (sum > merits[habits[observation]]) habits[observation] = action;
    }
    for (const Vote& vote : votes[observation]) merits[vote.first] = {};
  }
  return habits;
}

}  // namespace

Loops::Loops(const JointProduct& joint, const Monitor& monitor)
    : keeps_resting(looping_choices(
          joint, [&](StateId state, ChoiceId choice) { return may_rest_by(joint, state, choice); }, monitor)),
      rest(joint.pomdp.state_count(), kNo<ChoiceId>),
      may_gain(joint.pomdp.state_count()),
      has_gain(joint.criteria.size()),
      may_be_ruined(joint.criteria.size()),
      habits(choose_habits(joint, keeps_resting)) {
  const auto spread = [&](ChoiceId choice) { return joint.pomdp.targets(choice).size(); };
  for (const StateId state : rest.ids()) {
    for (const ChoiceId choice : joint.pomdp.choices(state)) {
      if (keeps_resting[choice] && (rest[state] == kNo<ChoiceId> || spread(choice) < spread(rest[state])))
        rest[state] = choice;
    }
  }
  find_endless_totals(joint, *this, monitor);
}

std::vector<double> rewards_of_resting(const JointProduct& joint, StateId state) {
  std::vector<double> rewards;
  for (size_t i = 0; i < joint.criteria.size(); ++i) {
    const Payoff::Kind kind = joint.criteria[i]->payoff().kind;
    const bool is_kept = kind == Payoff::Kind::Staying || kind == Payoff::Kind::Persisting;
    rewards.push_back(is_kept && joint.is_open(state, i) ? 1 : 0);
  }
  return rewards;
}

}  // namespace pomshield
