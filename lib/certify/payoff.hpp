#pragma once

#include <cmath>

#include "lib/base/math/hash.hpp"
#include "lib/model/support.hpp"

namespace pomshield {

/// What a policy is worth on a task. More is always better, so costs are negative rewards.
struct Payoff {
  enum class Kind : uint8_t {
    Total,       // The sum of the rewards. The goal must be reached for sure, and no avoid state entered.
    Discounted,  // The discounted sum. No avoid state may be entered.
    Reaching,    // The chance of reaching a goal before an avoid state.
    Staying,     // The chance of entering no avoid state, for ever or until a goal.
    Recurring,   // The chance of that, and of being in an accepting state again and again.
    Endless,     // The sum of the rewards of all time, or until a goal. No avoid state may be entered.
    Persisting,  // The chance of entering no avoid state, and of staying in the lasting ones from some time
                 // on.
  };

  Kind kind = Kind::Reaching;
  IdVector<ChoiceId, double> rewards;  // Empty for a chance.
  double discount = 1;
  Accuracy accuracy;  // Of the rewards.
  /// For a total under a risk: what a run earns by giving up, which ends it. Otherwise it must not give up.
  double of_failing = -HUGE_VAL;

  /// That the task succeeds.
  static Payoff chance_on(const Task& task) {
    if (task.persists()) return {Kind::Persisting};
    return {task.recurs() ? Kind::Recurring : task.aim == Aim::Reach ? Kind::Reaching : Kind::Staying};
  }

  bool is_chance() const { return kind != Kind::Total && kind != Kind::Discounted && kind != Kind::Endless; }
  /// Whether the worth of a run without an end depends on the loop in which it stays.
  bool is_about_the_long_run() const { return kind == Kind::Endless || kind == Kind::Persisting; }
  /// A chance that only a proof by the shield can raise from 0.
  bool is_about_for_ever() const { return kind == Kind::Staying || kind == Kind::Recurring; }
  bool must_end() const {
    return kind != Kind::Discounted && kind != Kind::Staying && !is_about_the_long_run();
  }
  double reward(ChoiceId choice) const { return is_chance() ? 0 : rewards[choice]; }
  Approximation approximate_reward(ChoiceId choice) const { return accuracy.approximate(reward(choice)); }
  /// Relative to the discount. It may be written as a difference, such as 1 - 1e-6.
  double discount_error() const { return is_short(discount) ? 0 : 2 * kEpsilon; }
  double at_goal() const { return is_chance() ? 1 : 0; }
  /// Of an avoid state, and of any state for which a policy has no plan.
  double of_giving_up() const { return is_chance() ? 0 : of_failing; }
  bool may_give_up() const { return of_giving_up() > -HUGE_VAL; }
  /// No run earns less.
  double least() const { return is_chance() ? 0 : -HUGE_VAL; }
  /// Of a run that goes on for ever without a discount.
  double of_never_ending() const { return kind == Kind::Staying ? 1 : least(); }

  Fingerprint fingerprint() const {
    Hasher hasher;
    hasher.add(static_cast<uint64_t>(kind)).add_all(rewards).add_all(std::span(&discount, 1));
    if (of_failing > -HUGE_VAL) hasher.add_all(std::span(&of_failing, 1));
    return hasher.finish();
  }
};

}  // namespace pomshield
