#include "lib/policy/multi/stopping_model.hpp"

#include "lib/base/math/reachability.hpp"
#include "lib/model/derived_model.hpp"
#include "lib/policy/multi/tuning.hpp"

namespace pomshield {

namespace {

/// The states from which the habits may take a choice that does not rest.
IdVector<StateId, bool> restless_under_habits(const JointProduct& joint, const Loops& loops) {
  const auto habit_in = [&](StateId state) {
    return joint.pomdp.find_choice(state,
                                   loops.habits[joint.written().pomdp.observation(joint.origin(state))]);
  };
  IdVector<StateId, bool> restless;
  for (const StateId state : joint.pomdp.states_with_copies())
    restless.push_back(habit_in(state) == kNo<ChoiceId> || !loops.keeps_resting[habit_in(state)]);
  return leading_to(std::move(restless), [&](StateId state, const auto& visit) {
    std::ranges::for_each(joint.pomdp.targets(habit_in(state)), visit);
  });
}

std::shared_ptr<const Vocabulary> vocabulary_with_stop(const Vocabulary& written, size_t structures) {
  const auto vocabulary = std::make_shared<Vocabulary>(written);
  vocabulary->actions.add("(stop)");
  vocabulary->observables = {{.name = "seen"}};
  vocabulary->rewards.assign(structures, "");
  return vocabulary;
}

class StoppingBuilder {
 public:
  StoppingBuilder(const JointProduct& joint, const Loops& loops, ActionId stop)
      : joint_(joint),
        pomdp_(joint.pomdp),
        loops_(loops),
        stop_(stop),
        stopped_(to_id<StateId>(pomdp_.state_count())),
        width_(joint.criteria.size() + 1),
        restless_(restless_under_habits(joint, loops)),
        offered_(pomdp_.observation_count()),
        result_(joint.written(), vocabulary_with_stop(joint.written().vocabulary, 2 * width_)),
        rewards_(2 * width_) {
    for (const Criterion* criterion : joint.criteria) {
      const Payoff& payoff = criterion->payoff();
      worst_.push_back(
          payoff.discount < 1 ? std::min(0.0, std::ranges::min(payoff.rewards)) / (1 - payoff.discount) : 0);
    }
    for (const StateId state : pomdp_.states_with_copies()) {
      if (joint.roles[state] != Role::Ordinary) continue;
      std::vector<ActionId>& actions = offered_[pomdp_.observation(state)];
      for (const ChoiceId choice : pomdp_.choices(state)) actions.push_back(pomdp_.action(choice));
      if (can_rest(state) || loops.may_gain[state] || !joint.has_open_total(state)) actions.push_back(stop);
      sort_without_repeats(actions);
    }
  }

  bool outlooks_differ() const {
    for (const StateId state : pomdp_.states_with_copies()) {
      if (can_rest(state) && restless_[state]) return true;
    }
    return false;
  }

  Model run(const Monitor& monitor) && {
    for (const StateId state : pomdp_.initial_states()) result_.add_initial(state, joint_.origin(state));
    for (const StateId state : pomdp_.states_with_copies()) {
      monitor.poll();
      if (joint_.roles[state] != Role::Ordinary) {
        add_end(pomdp_.observation(state), joint_.origin(state));
        continue;
      }
      for (const ActionId action : offered_[pomdp_.observation(state)]) add_choice(state, action);
      rewards_.add_state({});
      result_.close_state(pomdp_.observation(state), joint_.origin(state));
    }
    add_end(to_id<ObservationId>(pomdp_.observation_count()), joint_.origin({}));
    Model model = std::move(result_).finish();
    model.pomdp.allow_for(pomdp_.accuracy());
    model.rewards = std::move(rewards_);
    model.lost_reading = kNo<ObservationId>;
    model.observation_values = {};
    for (size_t id = 0; id < model.pomdp.observation_count(); ++id)
      model.observation_values.intern(std::array{static_cast<double>(id)});
    return model;
  }

 private:
  bool can_rest(StateId state) const { return loops_.rest[state] != kNo<ChoiceId>; }

  void add_end(ObservationId observation, StateId origin) {
    result_.add_end(observation, origin);
    rewards_.add_state({});
    rewards_.add_choice({});
  }

  void append_stopping(StateId state, bool rests) {
    const std::vector<double> resting = rewards_of_resting(joint_, state);
    bool is_penalised = false;
    for (size_t i = 0; i < resting.size(); ++i) {
      const Payoff& payoff = joint_.criteria[i]->payoff();
      const bool is_cut = !rests && joint_.is_open(state, i);
      row_.push_back(is_cut ? worst_[i] : resting[i]);
      is_penalised = is_penalised || (is_cut && !payoff.is_chance() && payoff.discount == 1);
    }
    row_.push_back(is_penalised ? -1 : 0);
  }

  void add_choice(StateId state, ActionId action) {
    const ChoiceId choice = pomdp_.find_choice(state, action);
    row_.clear();
    if (action == stop_) {
      append_stopping(state, can_rest(state));
      append_stopping(state, !restless_[state]);
      result_.add_transition(stopped_, 1);
    } else if (choice == kNo<ChoiceId>) {
      // As for one objective, an action that is not offered loses a chance, and is ruled out under a total.
      if (joint_.has_open_total(state)) return;
      row_.resize(2 * width_);
      result_.add_transition(stopped_, 1);
    } else {
      row_.resize(2 * width_);
      for (const size_t first : {size_t{0}, width_})
        std::ranges::copy(joint_.rewards.of(choice), std::span(row_).subspan(first).begin());
      const double* written = pomdp_.written_probabilities(choice).data();
      for (const StateId target : pomdp_.targets(choice)) result_.add_transition(target, *written++);
    }
    result_.close_choice(action, kNo<ChoiceId>);
    rewards_.add_choice(rewards_.row_for(row_));
  }

  const JointProduct& joint_;
  const Pomdp& pomdp_;
  const Loops& loops_;
  ActionId stop_;
  StateId stopped_;
  size_t width_;  // Of the rewards of one outlook.
  IdVector<StateId, bool> restless_;
  IdVector<ObservationId, std::vector<ActionId>> offered_;  // By some state.
  std::vector<double> worst_;  // By objective: the least that a discounted one can still earn.
  DerivedModel result_;
  Rewards rewards_;
  std::vector<double> row_;
};

}  // namespace

StoppingModel::StoppingModel(const JointProduct& joint, const Loops& loops, const Monitor& monitor)
    : stop_(to_id<ActionId>(joint.written().vocabulary.actions.size())) {
  for (const Criterion* criterion : joint.criteria) {
    double& largest = largest_rewards_.emplace_back(criterion->payoff().at_goal());
    for (const double reward : criterion->payoff().rewards) largest = std::max(largest, std::abs(reward));
  }
  StoppingBuilder builder(joint, loops, stop_);
  outlooks_differ_ = builder.outlooks_differ();
  model_ = std::make_unique<Model>(std::move(builder).run(monitor));
  Specification ending{.reach = "the end", .avoid = "false", .roles = joint.roles};
  ending.roles.push_back(Role::Goal);
  instance_ = std::make_unique<Instance>(*model_, std::move(ending), monitor);
}

Payoff StoppingModel::payoff(std::span<const double> weights, Outlook outlook) const {
  std::vector<double> all(weights.begin(), weights.end());
  // The same for every total, since a policy is of no use if it ruins one that has no weight.
  all.push_back(kPenaltyOfStopping * JointProduct::weighted(largest_rewards_, weights));
  const size_t first = outlook == Outlook::Hopeful ? 0 : all.size();
  return {.kind = Payoff::Kind::Total, .rewards = model_->pomdp.tabulate([&](StateId, ChoiceId choice) {
            return JointProduct::weighted(model_->rewards.of(choice).subspan(first), all);
          })};
}

}  // namespace pomshield
