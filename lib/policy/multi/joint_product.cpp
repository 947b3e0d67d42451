#include "lib/policy/multi/joint_product.hpp"

namespace pomshield {

namespace {

uint64_t observation_key(ObservationId plain, uint32_t steps) { return uint64_t{steps} << 32 | raw(plain); }

/// One way in which the coin of the discounts can fall.
struct Toss {
  double chance;
  double least_discount;  // Of the objectives that go on.
};

std::vector<Toss> tosses_for(Criteria criteria) {
  std::vector<double> discounts{0, 1};
  for (const Criterion* criterion : criteria) discounts.push_back(criterion->payoff().discount);
  sort_without_repeats(discounts);
  std::vector<Toss> tosses;
  for (size_t i = 1; i < discounts.size(); ++i)
    tosses.push_back({discounts[i] - discounts[i - 1], discounts[i]});
  return tosses;
}

class JointBuilder {
 public:
  explicit JointBuilder(JointProduct& joint)
      : joint_(joint),
        criteria_(joint.criteria),
        written_(joint.written().pomdp),
        tosses_(tosses_for(criteria_)),
        next_(criteria_.size()) {}

  void run(const Monitor& monitor) {
    allow_for_rounding();
    add_starts();
    for (size_t next = 0; next < joint_.keys.size(); ++next) {
      monitor.poll();
      expand(to_id<StateId>(next));
    }
  }

 private:
  const Pomdp& own(size_t objective) const { return criteria_[objective]->instance.model.pomdp; }

  void allow_for_rounding() {
    joint_.pomdp.allow_for(written_.accuracy());
    if (tosses_.size() == 1) return;
    // The chance of a toss is a difference, which magnifies the error of the discounts.
    const double least = std::ranges::min(tosses_, {}, &Toss::chance).chance;
    const double error = written_.accuracy().of_others + 8 * kEpsilon / least;
    joint_.pomdp.allow_for({error, error});
  }

  void add_starts() {
    const std::span<const StateId> starts = written_.initial_states();
    for (size_t position = 0; position < starts.size(); ++position) {
      for (size_t i = 0; i < next_.size(); ++i) next_[i] = own(i).initial_states()[position];
      joint_.pomdp.add_initial(
          enter(starts[position], 0, 0),
          written_.has_even_start() ? 1 : written_.initial_probability(starts[position]));
    }
    for (size_t i = 0; i < criteria_.size(); ++i) {
      const auto is_won = [&](StateId state) { return criteria_[i]->fates[state] == Fate::Won ? 1.0 : 0.0; };
      joint_.won_at_start.push_back(own(i).mean_at_start(is_won).above());
    }
  }

  /// With the objectives in `next_`.
  StateId enter(StateId origin, uint32_t steps, double least_discount) {
    key_.assign(JointProduct::kFirstPart + next_.size(), raw(kNo<StateId>));
    Role role = Role::Goal;
    for (size_t i = 0; i < next_.size() && role != Role::Avoid; ++i) {
      if (next_[i] == kNo<StateId>) continue;
      if (criteria_[i]->instance.model.product.origin(next_[i]) != origin)
        fail(ErrorKind::System, "internal error: the task of an objective does not follow the model");
      const Fate fate = criteria_[i]->fates[next_[i]];
      if (fate == Fate::Ruined) role = Role::Avoid;
      if (fate != Fate::Open || criteria_[i]->payoff().discount < least_discount) continue;
      key_[JointProduct::kFirstPart + i] = raw(next_[i]);
      role = Role::Ordinary;
    }
    if (role == Role::Avoid) std::ranges::fill(key_, raw(kNo<StateId>));
    key_[JointProduct::kOrigin] = raw(origin);
    key_[JointProduct::kSteps] = steps;
    key_[JointProduct::kRole] = static_cast<uint32_t>(role);
    const auto [state, is_new] = joint_.keys.intern(key_);
    if (is_new) joint_.roles.push_back(role);
    if (const uint64_t most = joint_.written().vocabulary.limits.states; joint_.keys.size() > most)
      fail(ErrorKind::Limit,
           "with its objectives side by side, the model has more than {} states (--max-states)", most);
    return state;
  }

  ObservationId observe(StateId origin, uint32_t steps) {
    const ObservationId plain = written_.observation(origin);
    if (joint_.horizon == 0) return plain;
    return joint_.observations
        .try_emplace(observation_key(plain, steps), to_id<ObservationId>(joint_.observations.size()))
        .first->second;
  }

  /// An earlier state that differs only in what is seen, or else the state itself.
  StateId first_twin(StateId state) {
    if (!written_.shares_rows() && !written_.has_copies()) return state;
    key_ = {written_.row_of(written_.choices(joint_.origin(state))[0]),
            joint_.keys[state][JointProduct::kSteps]};
    for (size_t i = 0; i < criteria_.size(); ++i) {
      const StateId part = joint_.part(state, i);
      key_.push_back(raw(part == kNo<StateId> ? part : criteria_[i]->instance.problem.original(part)));
    }
    const auto [kind, is_new] = kinds_.intern(key_);
    if (is_new) first_of_kind_.push_back(state);
    return first_of_kind_[kind];
  }

  void expand(StateId state) {
    const StateId origin = joint_.origin(state);
    const uint32_t steps = joint_.keys[state][JointProduct::kSteps];
    const ObservationId observation = observe(origin, steps);
    joint_.rewards.add_state({});
    if (joint_.roles[state] != Role::Ordinary) {
      joint_.pomdp.add_transition(state, 1);
      joint_.pomdp.close_choice(kUnlabelled);
      joint_.rewards.add_choice({});
    } else if (const StateId twin = first_twin(state); twin != state) {
      for (const ChoiceId choice : joint_.pomdp.choices(twin)) {
        earned_.assign(joint_.rewards.of(choice).begin(), joint_.rewards.of(choice).end());
        joint_.rewards.add_choice(joint_.rewards.row_for(earned_));
      }
      return joint_.pomdp.add_state_with_rows_of(twin, observation);
    } else {
      for (size_t position = 0; position < written_.choices(origin).size(); ++position)
        add_choice(state, position, joint_.after_a_step(steps));
    }
    joint_.pomdp.close_state(observation);
  }

  double reward_of(size_t objective, ChoiceId choice) const {
    const Criterion& criterion = *criteria_[objective];
    if (!criterion.payoff().is_chance()) return criterion.payoff().approximate_reward(choice).above();
    RoundedSum won(own(objective).probability_error(choice));
    for (const auto [target, probability] : own(objective).transitions(choice)) {
      if (criterion.fates[target] == Fate::Won) won.add(probability, 1);
    }
    return std::min(won.total().above(), 1.0);
  }

  /// The task of each objective keeps the order of the model's choices and transitions.
  void add_choice(StateId state, size_t position, uint32_t steps) {
    const ChoiceId choice = written_.choices(joint_.origin(state))[position];
    earned_.assign(criteria_.size(), 0);
    rows_.assign(criteria_.size(), {});
    for (size_t i = 0; i < criteria_.size(); ++i) {
      if (!joint_.is_open(state, i)) continue;
      const ChoiceId own_choice = own(i).choices(joint_.part(state, i))[position];
      rows_[i] = own(i).targets(own_choice);
      earned_[i] = reward_of(i, own_choice);
    }
    for (size_t k = 0; k < written_.targets(choice).size(); ++k) {
      for (size_t i = 0; i < next_.size(); ++i) next_[i] = rows_[i].empty() ? kNo<StateId> : rows_[i][k];
      add_transitions(written_.targets(choice)[k], written_.written_probabilities(choice)[k], steps);
    }
    joint_.pomdp.close_choice(written_.action(choice));
    joint_.rewards.add_choice(joint_.rewards.row_for(earned_));
  }

  /// Tosses that lead to one state are neighbours.
  void add_transitions(StateId origin, double probability, uint32_t steps) {
    StateId last = kNo<StateId>;
    double share = 0;
    const auto add_last = [&] {
      if (share > 0) joint_.pomdp.add_transition(last, std::max(share * probability, kLeastNormal));
    };
    for (const Toss toss : tosses_) {
      const StateId target = enter(origin, steps, toss.least_discount);
      if (target != last) add_last();
      share = toss.chance + (target == last ? share : 0);
      last = target;
    }
    add_last();
  }

  enum class TwinKind : uint32_t {};

  JointProduct& joint_;
  Criteria criteria_;
  const Pomdp& written_;
  std::vector<Toss> tosses_;
  Interner<TwinKind, uint32_t> kinds_;
  IdVector<TwinKind, StateId> first_of_kind_;
  // Scratch, by objective.
  std::vector<StateId> next_;
  std::vector<std::span<const StateId>> rows_;
  std::vector<double> earned_;
  std::vector<uint32_t> key_;
};

}  // namespace

JointProduct::JointProduct(Criteria all, const Monitor& monitor) : criteria(all), rewards(all.size()) {
  for (const Criterion* criterion : criteria)
    horizon = std::max(horizon, criterion->instance.model.product.horizon);
  JointBuilder(*this).run(monitor);
}

bool JointProduct::has_open_total(StateId state) const {
  for (size_t i = 0; i < criteria.size(); ++i) {
    if (is_open(state, i) && !criteria[i]->payoff().is_chance()) return true;
  }
  return false;
}

bool JointProduct::is_fully_observed() const {
  IdVector<ObservationId, size_t> last_row(pomdp.observation_count());
  size_t row = 0;
  const auto can_tell_apart = [&](std::span<const StateId> states) {
    ++row;
    return std::ranges::all_of(states, [&](StateId state) {
      return roles[state] != Role::Ordinary || std::exchange(last_row[pomdp.observation(state)], row) != row;
    });
  };
  for (const StateId state : pomdp.states_with_copies()) {
    for (const ChoiceId choice : pomdp.choices(state)) {
      if (!can_tell_apart(pomdp.targets(choice))) return false;
    }
  }
  return can_tell_apart(pomdp.initial_states());
}

ObservationId JointProduct::observation_of(ObservationId plain, uint32_t steps) const {
  if (horizon == 0) return plain;
  const auto found = observations.find(observation_key(plain, steps));
  return found == observations.end() ? kNo<ObservationId> : found->second;
}

double JointProduct::weighted(std::span<const double> row, std::span<const double> weights) {
  RoundedSum sum;
  for (size_t i = 0; i < weights.size(); ++i) {
    if (row[i] != 0) sum.add(weights[i], row[i]);
  }
  return sum.total().above();
}

double JointProduct::with_start(double upper, std::span<const double> weights) const {
  return sum_of({upper}, {weighted(won_at_start, weights)}).above();
}

}  // namespace pomshield
