#include "lib/policy/upper/tighter_bound.hpp"

#include "lib/policy/tuning.hpp"
#include "lib/policy/upper/readings.hpp"

namespace pomshield {
namespace {

/// The belief after a known state, an action and a reading, or that of a known state.
enum class Posterior : uint32_t {};

class TighterBound {
 public:
  TighterBound(const UnderlyingMdp& mdp, const IdVector<ChoiceId, double>& bounds, Budget& budget)
      : mdp_(mdp),
        pomdp_(mdp.problem().pomdp),
        width_(action_count_of(pomdp_)),
        of_state_(pomdp_.state_count(), kNo<Posterior>),
        rewards_(pomdp_.choice_count()),
        slot_of_(pomdp_.observation_count(), kNoSlot) {
    for (const StateId state : pomdp_.originals()) {
      if (!mdp.is_live(state) || mdp.problem().original(state) != state) continue;
      shares_.append({state, 1});
      of_state_[state] = shares_.close_row();
    }
    for (const StateId state : pomdp_.originals()) {
      for (const ChoiceId choice : pomdp_.choices(state)) {
        if (may_be_taken(mdp, state, choice)) add_readings(choice, budget);
        readings_.close_row();
      }
    }
    for (const Posterior posterior : shares_.ids()) {
      for (const ActionId action : actions()) {
        RoundedSum sum(error_);
        for (const auto [state, weight] : shares_[posterior]) {
          const ChoiceId choice = pomdp_.find_choice(state, action);
          sum.add(weight, may_be_taken(mdp, state, choice) ? bounds[choice] : mdp.payoff().of_giving_up());
        }
        values_.push_back(sum.total().above());
      }
    }
    largest_value_ = largest_finite(values_);
  }

  bool is_finite_above() const {
    return std::ranges::all_of(values_, [](double value) { return value < HUGE_VAL; });
  }

  /// Returns whether a value has moved enough for another sweep.
  bool sweep(Budget& budget) {
    bool has_moved = false;
    for (const Posterior posterior : shares_.ids()) {
      if (budget.exhausted()) return false;
      for (const ActionId action : actions()) {
        double& known = values_[index(posterior, action)];
        const double value = known > -HUGE_VAL ? backed_up(posterior, action, budget) : known;
        if (!(value < known)) continue;
        has_moved = has_moved || known - value > kTighterBoundSettles * largest_value_;
        known = value;
        if (std::isfinite(value)) largest_value_ = std::max(largest_value_, std::abs(value));
      }
    }
    return has_moved;
  }

  void lower(IdVector<ChoiceId, double>& bounds) const {
    for (const StateId state : pomdp_.originals()) {
      for (const ChoiceId choice : pomdp_.choices(state)) {
        if (may_be_taken(mdp_, state, choice))
          bounds[choice] = std::min(bounds[choice], values_[index(of_state_[state], pomdp_.action(choice))]);
      }
    }
  }

 private:
  static constexpr uint32_t kNoSlot = ~uint32_t{0};

  struct Share {
    StateId state;
    double weight;
  };
  struct Reading {
    ObservationId observation;
    Posterior posterior;
    double probability;
  };

  static double largest_finite(std::span<const double> values) {
    double largest = 0;
    for (const double value : values) largest = std::max(largest, std::isfinite(value) ? std::abs(value) : 0);
    return largest;
  }

  IdRange<ActionId> actions() const { return {0, static_cast<uint32_t>(width_)}; }
  size_t index(Posterior posterior, ActionId action) const { return raw(posterior) * width_ + raw(action); }

  void add_readings(ChoiceId choice, Budget& budget) {
    const UnderlyingMdp::Ending ending =
        for_each_reading(mdp_, choice, steps_, [&](std::span<const ReadStep> seen) {
          const double total = probability_of(seen);
          Posterior posterior = of_state_[seen[0].target];
          if (seen.front().target != seen.back().target) {
            for (const ReadStep& step : seen)
              shares_.append({step.target, std::max(step.probability / total, kLeastNormal)});
            posterior = shares_.close_row();
          }
          readings_.append({seen[0].observation, posterior, total});
        });
    rewards_[choice] = ending.reward + ending.inaccuracy.slack;
    // A weight is a quotient of such probabilities, one of them a sum.
    error_ =
        std::max(error_, 2 * (ending.inaccuracy.error + static_cast<double>(steps_.size() + 1) * kEpsilon));
    budget.spend(4 * steps_.size());
  }

  /// Each state's own posterior follows it, but one action has to serve all that share the reading.
  double backed_up(Posterior posterior, ActionId action, Budget& budget) {
    double value = 0;
    double size = largest_value_;
    size_t terms = 0;
    for (const auto [state, weight] : shares_[posterior]) {
      const ChoiceId choice = pomdp_.find_choice(state, action);
      const bool is_taken = may_be_taken(mdp_, state, choice);
      const double reward = is_taken ? rewards_[choice] : mdp_.payoff().of_giving_up();
      value += weight * reward;
      size += std::isfinite(reward) ? weight * std::abs(reward) : 0;
      for (const Reading& reading : is_taken ? readings_[choice] : std::span<const Reading>()) {
        double* sums = sums_for(reading.observation);
        const double* next = &values_[index(reading.posterior, ActionId{})];
        const double probability = std::max(weight * reading.probability, kLeastNormal);
        for (size_t i = 0; i < width_; ++i) sums[i] += probability * next[i];
        ++terms;
      }
    }
    for (const ObservationId seen : seen_) {
      value += std::ranges::max(std::span(sums_).subspan(std::exchange(slot_of_[seen], kNoSlot), width_));
    }
    const auto roundings = static_cast<double>(shares_[posterior].size() + seen_.size() + 4);
    seen_.clear();
    sums_.clear();
    budget.spend(2 + terms * (4 + width_) / 12);
    return value + 2 * (error_ + roundings * kEpsilon) * size + kLeastNormal;
  }

  double* sums_for(ObservationId seen) {
    if (slot_of_[seen] == kNoSlot) {
      slot_of_[seen] = static_cast<uint32_t>(sums_.size());
      seen_.push_back(seen);
      sums_.resize(sums_.size() + width_);
    }
    return &sums_[slot_of_[seen]];
  }

  const UnderlyingMdp& mdp_;
  const Pomdp& pomdp_;
  size_t width_;
  Rows<Posterior, Share> shares_;
  IdVector<StateId, Posterior> of_state_;
  Rows<ChoiceId, Reading> readings_;
  IdVector<ChoiceId, double> rewards_;
  std::vector<double> values_;  // By posterior and action.
  double largest_value_ = 0;
  double error_ = 0;  // Of a weight or a probability, relative to it.

  // Scratch: for each reading that was met, the value of each action after it.
  IdVector<ObservationId, uint32_t> slot_of_;
  std::vector<ObservationId> seen_;
  std::vector<double> sums_;
  std::vector<ReadStep> steps_;
};

}  // namespace

void tighten_informed_bound(const UnderlyingMdp& mdp, IdVector<ChoiceId, double>& bounds, Budget& budget) {
  TighterBound tighter(mdp, bounds, budget);
  if (!tighter.is_finite_above()) return;
  while (tighter.sweep(budget)) {
  }
  tighter.lower(bounds);
}

}  // namespace pomshield
