#include "lib/model/unfolding.hpp"

#include "lib/model/row_sharer.hpp"

namespace pomshield {

namespace {

class Unfolder {
 public:
  Unfolder(const Model& model, const Specification& specification)
      : from_(model),
        roles_(specification.roles),
        bound_(specification.question.steps.value()),
        aim_(specification.aim),
        result_(model.shared_vocabulary, model.expressions),
        sharer_(result_.pomdp),
        copy_of_(model.pomdp.state_count(), kNo<StateId>),
        seen_as_(model.pomdp.observation_count(), kNo<ObservationId>) {}

  Model run(IdVector<StateId, Role>& roles, const Monitor& monitor) && {
    for (const StateId state : from_.pomdp.initial_states())
      result_.pomdp.add_initial(copy_at(state, 0),
                                from_.pomdp.has_even_start() ? 1 : from_.pomdp.initial_probability(state));
    for (size_t next = 0; next < originals_.size(); ++next) {
      monitor.poll();
      roles.push_back(expand(to_id<StateId>(next)));
    }
    // Twice: these rows were divided by their sums already, and are judged as if they were written so.
    result_.pomdp.allow_for({from_.pomdp.accuracy().of_short_numbers, 2 * from_.pomdp.accuracy().of_others});
    result_.labels.resize(from_.labels.size());
    for (const StateId original : originals_) {
      result_.packed_states.insert(result_.packed_states.end(), from_.packed(original),
                                   from_.packed(original) + from_.layout.words());
      for (size_t i = 0; i < from_.labels.size(); ++i) result_.labels[i].push_back(from_.labels[i][original]);
    }
    result_.observation_values = from_.observation_values;
    result_.rewards = from_.rewards.selected(originals_, original_choices_);
    result_.seconds_build = from_.seconds_build;
    result_.step_bound = bound_;
    return std::move(result_);
  }

 private:
  StateId copy_at(StateId original, uint32_t steps) {
    StateId& copy = copy_of_[original];
    if (copy != kNo<StateId> && result_.steps_made[copy] == steps) return copy;
    const uint64_t most = from_.vocabulary.limits.unfolded_states;
    if (originals_.size() == most) {
      fail(ErrorKind::Limit,
           "the step bound of {} needs more than {} states, which is reached after {} steps; lower it, or "
           "raise --max-states",
           bound_, most, steps);
    }
    result_.steps_made.push_back(steps);
    return copy = originals_.add(original);
  }

  ObservationId observation_at(ObservationId original, uint32_t steps) {
    ObservationId& copy = seen_as_[original];
    if (copy != kNo<ObservationId> && observed_at_[copy] == steps) return copy;
    observed_at_.push_back(steps);
    return copy = result_.plain_observations.add(original);
  }

  /// Waiting there until the bound would only add copies.
  bool is_dead_end(StateId original) const {
    return aim_ == Aim::Reach && std::ranges::binary_search(from_.deadlocks, original);
  }

  Role expand(StateId state) {
    const StateId original = originals_[state];
    const uint32_t steps = result_.steps_made[state];
    const Pomdp& pomdp = from_.pomdp;
    const bool goes_on = roles_[original] == Role::Ordinary && steps < bound_ && !is_dead_end(original);
    for (const ChoiceId choice : goes_on ? pomdp.choices(original) : IdRange<ChoiceId>()) {
      for (const auto [target, probability] : pomdp.transitions(choice))
        result_.pomdp.add_transition(copy_at(target, steps + 1), probability);
      result_.pomdp.close_choice(pomdp.action(choice));
      original_choices_.push_back(choice);
    }
    if (!goes_on) {
      result_.pomdp.add_transition(state, 1);
      result_.pomdp.close_choice(kUnlabelled);
      original_choices_.push_back(kNo<ChoiceId>);
    }
    if (std::ranges::binary_search(from_.deadlocks, original)) result_.deadlocks.push_back(state);
    sharer_.close_state(observation_at(pomdp.observation(original), steps));
    return !goes_on && roles_[original] == Role::Ordinary && aim_ == Aim::Stay ? Role::Goal
                                                                               : roles_[original];
  }

  const Model& from_;
  const IdVector<StateId, Role>& roles_;
  uint64_t bound_;
  Aim aim_;
  Model result_;
  RowSharer sharer_;
  IdVector<StateId, StateId> originals_;
  std::vector<ChoiceId> original_choices_;
  // The latest copy of each. Copies are made in order of their steps.
  IdVector<StateId, StateId> copy_of_;
  IdVector<ObservationId, ObservationId> seen_as_;
  IdVector<ObservationId, uint32_t> observed_at_;
};

}  // namespace

Model unfold(const Model& model, Specification& specification, const Monitor& monitor) {
  IdVector<StateId, Role> roles;
  Model unfolded = Unfolder(model, specification).run(roles, monitor);
  specification.fingerprint =
      Hasher().add(specification.fingerprint).add(specification.question.steps.value()).finish();
  specification.roles = std::move(roles);
  specification.aim = Aim::Reach;            // Lasting until the bound is now a goal.
  unfolded.fingerprint = model.fingerprint;  // The specification's tells the unfoldings apart.
  return unfolded;
}

}  // namespace pomshield
