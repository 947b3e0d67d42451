#include "lib/model/mission/product.hpp"

#include "lib/base/math/reachability.hpp"
#include "lib/model/derived_model.hpp"
#include "lib/model/mission/clockless.hpp"
#include "lib/model/mission/recurrence.hpp"

namespace pomshield {

namespace {

/// States are numbered breadth first. Stored regions and policies depend on that.
class ProductBuilder {
 public:
  ProductBuilder(const Model& model, const Specification& specification, const Monitor& monitor)
      : from_(model),
        written_roles_(specification.roles),
        aim_(specification.aim),
        can_do_without_clock_(can_do_without_clock(specification)),
        monitor_(monitor),
        reward_bound_(specification.mission->reward_bound),
        automaton_(std::make_shared<Automaton>(*specification.mission, model.pomdp.state_count(), monitor)),
        result_(model, model.shared_vocabulary),
        product_{.automaton = automaton_,
                 .horizon = specification.mission->formulas.horizon(specification.mission->root),
                 .is_step_bound = specification.question.steps.has_value()},
        is_cosafe_(specification.mission->formulas.is_cosafe(specification.mission->root)),
        after_letter_(automaton_->letter_count()),
        seen_as_(model.pomdp.observation_count(), {kNo<ObservationId>, 0}) {
    if (reward_bound_) twins_.emplace(model.pomdp, model.rewards, written_roles_);
  }

  Model run(const Resumption& resumption, IdVector<StateId, Role>& roles) && {
    std::map<StateId, double> resumed;
    for (const auto& [origin, progress, weight] : resumption.starts) {
      if (raw(progress) >= automaton_->size())
        fail(ErrorKind::Specification, "the mission has no such progress");
      resumed[intern(origin, progress, layer_of(progress, resumption.steps_made), resumption.steps_made)] +=
          weight;
    }
    for (const auto& [state, weight] : resumed)
      result_.model().pomdp.add_initial(state, std::max(weight, kLeastNormal));
    for (const StateId state : resumed.empty() ? from_.pomdp.initial_states() : std::span<const StateId>())
      result_.add_initial(enter(state, Automaton::kInitial, 0, 0), state);
    for (size_t next = 0; next < product_.origins.size(); ++next) {
      monitor_.poll();
      roles.push_back(expand(to_id<StateId>(next)));
    }
    if (product_.horizon == 0 && !product_.is_step_bound) product_.steps_made.clear();
    Model model = std::move(result_).finish();
    model.product = std::move(product_);
    return model;
  }

 private:
  /// A state of the automaton at one count of steps.
  enum class Layer : uint32_t {};

  Layer layer_of(MissionState progress, uint32_t steps) {
    return layers_.try_emplace(uint64_t{steps} << 32 | raw(progress), to_id<Layer>(layers_.size()))
        .first->second;
  }

  /// Neighbours in the model mostly share a page, which keeps the table small and its lookups in the cache.
  StateId& slot_of(Layer layer, StateId origin) {
    constexpr uint32_t kPage = 16;
    const auto [page, is_new] =
        pages_.try_emplace(uint64_t{raw(layer)} << 32 | (raw(origin) / kPage), slots_.size());
    if (is_new) slots_.resize(slots_.size() + kPage, kNo<StateId>);
    return slots_[page->second + raw(origin) % kPage];
  }

  StateId enter(StateId origin, MissionState before, uint32_t steps, double earned) {
    After& after = after_letter_[automaton_->letter_of(origin)];
    if (after.before != before || after.steps != steps || after.earned != earned) {
      const MissionState progress = automaton_->step(before, earned, automaton_->letter_of(origin));
      after = {before, steps, earned, progress, layer_of(progress, steps)};
    }
    return intern(origin, after.progress, after.layer, steps);
  }

  StateId intern(StateId origin, MissionState progress, Layer layer, uint32_t steps) {
    const bool is_avoided = written_roles_[origin] == Role::Avoid;
    StateId& slot = slot_of(is_avoided ? layer_of(Automaton::kViolated, steps) : layer, origin);
    if (slot != kNo<StateId>) return slot;
    check_size(steps);
    product_.steps_made.push_back(steps);
    product_.progress.push_back(is_avoided ? Automaton::kViolated : progress);
    return slot = product_.origins.add(origin);
  }

  void check_size(uint32_t steps) const {
    const Limits& limits = from_.vocabulary.limits;
    if (steps < product_.horizon && product_.origins.size() >= limits.unfolded_states) {
      fail(ErrorKind::Limit,
           "the step bound of {} needs more than {} states, which is reached after {} steps; lower it, or "
           "raise --max-states{}",
           product_.horizon, limits.unfolded_states, steps,
           can_do_without_clock_
               ? ". Only 'pomshield check' without a size limit can do without these copies; "
                 "its --policy saves a controller that a robot can run by itself"
               : "");
    }
    if (reward_bound_ && product_.origins.size() >= limits.unfolded_states) {
      fail(ErrorKind::Limit,
           "the bound {} needs more than {} states, since each is repeated for each sum; lower it, count in "
           "larger units, or raise --max-states",
           reward_bound_->text(reward_bound_->limit), limits.unfolded_states);
    }
    if (product_.origins.size() >= limits.states) {
      fail(ErrorKind::Limit,
           "with the {} states of its mission, the model has more than {} states (--max-states)",
           automaton_->size(), limits.states);
    }
  }

  /// States are expanded in order of their steps, so the latest of each will do.
  ObservationId observation_at(ObservationId plain, uint32_t steps) {
    auto& [latest, at] = seen_as_[plain];
    if (latest == kNo<ObservationId> || at != steps)
      seen_as_[plain] = {product_.plain_observations.add(plain), steps};
    return latest;
  }

  /// Waiting there until a deadline would only add copies.
  bool is_dead_end(StateId origin, MissionState progress) const {
    return is_cosafe_ && aim_ == Aim::Reach && std::ranges::binary_search(from_.deadlocks, origin) &&
           !automaton_->is_fulfilled_by_repeating(progress, automaton_->letter_of(origin));
  }

  /// Of the bounded reward, if there is one.
  double earned_by(StateId origin, ChoiceId choice) const {
    if (!reward_bound_) return 0;
    return from_.rewards.of(origin)[reward_bound_->structure] +
           from_.rewards.of(choice)[reward_bound_->structure];
  }

  /// States of one kind have the same rows if their origins do. A bounded reward parts those that earn
  /// differently.
  uint32_t kind_of(StateId origin, Layer layer) {
    if (!twins_) return raw(layer);
    return kinds_
        .try_emplace(uint64_t{raw(layer)} << 32 | raw(twins_->original(origin)),
                     static_cast<uint32_t>(kinds_.size()))
        .first->second;
  }

  Role expand(StateId state) {
    const StateId origin = product_.origins[state];
    const MissionState progress = product_.progress[state];
    const uint32_t steps = product_.steps_made[state];
    const Pomdp& pomdp = from_.pomdp;
    const ObservationId observation = observation_at(pomdp.observation(origin), steps);
    if (Automaton::is_decided(progress) || is_dead_end(origin, progress)) {
      result_.add_end(observation, origin);
      // To be late is no crash. It is enough that no goal follows.
      const bool is_avoided =
          progress == Automaton::kViolated || (progress == Automaton::kLate && !is_cosafe_);
      return progress == Automaton::kFulfilled ? Role::Goal : is_avoided ? Role::Avoid : Role::Ordinary;
    }
    if (result_.add_like_earlier(kind_of(origin, layer_of(progress, steps)), observation, origin))
      return Role::Ordinary;
    for (const ChoiceId choice : pomdp.choices(origin)) {
      const double earned = earned_by(origin, choice);
      for (const auto [target, probability] : pomdp.transitions(choice))
        result_.add_transition(enter(target, progress, steps + (steps < product_.horizon ? 1 : 0), earned),
                               probability);
      result_.close_choice(pomdp.action(choice), choice);
    }
    result_.close_state(observation, origin);
    return Role::Ordinary;
  }

  /// The last step of the automaton on one letter.
  struct After {
    MissionState before = kNo<MissionState>;
    uint32_t steps = 0;
    double earned = 0;
    MissionState progress{};
    Layer layer{};
  };

  const Model& from_;
  const IdVector<StateId, Role>& written_roles_;
  Aim aim_;
  bool can_do_without_clock_;
  const Monitor& monitor_;
  std::optional<RewardBound> reward_bound_;
  std::optional<Twins> twins_;  // Only under that bound.
  HashMap<uint64_t, uint32_t> kinds_;
  std::shared_ptr<Automaton> automaton_;
  DerivedModel result_;
  Product product_;
  bool is_cosafe_;
  IdVector<Letter, After> after_letter_;
  HashMap<uint64_t, Layer> layers_;
  HashMap<uint64_t, size_t> pages_;
  std::vector<StateId> slots_;
  IdVector<ObservationId, std::pair<ObservationId, uint32_t>> seen_as_;
};

/// A state from which every run accepts at every step has fulfilled the mission, though its formula is not
/// `true`.
void make_goals_of_certain_states(const Model& model, IdVector<StateId, Role>& roles) {
  IdVector<StateId, bool> is_in_doubt;
  for (const StateId state : roles.ids()) is_in_doubt.push_back(!model.product.accepts(state));
  is_in_doubt = leading_to(std::move(is_in_doubt), [&](StateId state, const auto& visit) {
    for (const ChoiceId choice : model.pomdp.choices(state))
      std::ranges::for_each(model.pomdp.targets(choice), visit);
  });
  for (const StateId state : roles.ids()) roles[state] = is_in_doubt[state] ? roles[state] : Role::Goal;
}

/// It tells this product from that of any other mission on the model.
Fingerprint fingerprint_of_product(const Model& model, const IdVector<StateId, Role>& roles, Aim aim) {
  Hasher hasher;
  hasher.add("mission")
      .add(static_cast<uint64_t>(aim))
      .add_all(roles)
      .add_all(model.product.origins)
      .add_all(model.product.steps_made);
  model.pomdp.add_shape_to(hasher);
  return hasher.finish();
}

}  // namespace

Model product_with_mission(const Model& model, Specification& specification, const Monitor& monitor) {
  const Mission& mission = *specification.mission;
  IdVector<StateId, Role> roles;
  std::optional<Model> product(
      ProductBuilder(model, specification, monitor).run(specification.resumption, roles));
  specification.aim = mission.formulas.is_cosafe(mission.root) ? Aim::Reach : Aim::Stay;
  if (specification.aim == Aim::Stay && !mission.formulas.is_safety(mission.root)) {
    make_goals_of_certain_states(*product, roles);
    const auto goes_on = [&](bool accepting) {
      for (const StateId state : roles.ids()) {
        if (roles[state] == Role::Ordinary && product->product.accepts(state) == accepting) return true;
      }
      return false;
    };
    if (goes_on(false)) specification.aim = Aim::Reach;
    if (goes_on(false) && goes_on(true)) {
      specification.sink = to_id<StateId>(roles.size());
      product.emplace(with_sink(*product, roles, specification.sink, Rounds::Endless, monitor));
      roles.push_back(Role::Goal);
    }
  }
  specification.fingerprint =
      specification.question.steps
          ? Hasher().add(specification.fingerprint).add(*specification.question.steps).finish()
          : fingerprint_of_product(*product, roles, specification.aim);
  for (const Resumption::Start& start : specification.resumption.starts)
    specification.fingerprint = Hasher()
                                    .add(specification.fingerprint)
                                    .add(raw(start.progress))
                                    .add_all(std::span(&start.weight, 1))
                                    .finish();
  specification.written_roles = std::exchange(specification.roles, std::move(roles));
  return std::move(*product);
}

}  // namespace pomshield
