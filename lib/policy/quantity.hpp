#pragma once

#include "lib/policy/objective.hpp"
#include "lib/store/policy_file.hpp"

namespace pomshield {

struct Interval {
  double lower;
  double upper;
};

/// "0.6721 to 0.6723", rounded outward.
std::string format_interval(Interval bounds);
/// To seven digits, rounded down for a direction of -1 and up for 1.
std::string format_bound(double value, double direction);

/// A payoff, and how its value reads in the user's terms: a cost, say, is the value negated.
struct Quantity {
  /// The chance that the task succeeds.
  static Quantity chance(const Instance& instance);
  /// The expected return among policies that are sure to succeed.
  static Quantity expected_return(const Objective& objective);
  /// What the instance's property asks for. Without one, the return if a reward option is given, else the
  /// chance.
  static Quantity asked(const Instance& instance, const RewardOptions& options);
  static bool asks_for_return(const Question& question, const RewardOptions& options);

  double shown(double value) const {
    return (is_negated ? offset.value - value : offset.value + value) + 0.0;
  }
  /// Bounds on the value as shown, rounded outward.
  Interval shown(double lower, double upper) const;
  /// The end of such bounds that a policy attains.
  double attained(Interval bounds) const { return is_negated ? bounds.upper : bounds.lower; }

  /// The gap between the bounds that counts as closed, where a policy has this value.
  double tolerated_gap(double value, double precision) const;
  /// For a chance with these bounds as shown: that the task fails, rounded outward.
  std::optional<Interval> risk(Interval bounds) const;

  PolicyOrigin origin(const Instance& instance) const;

  Payoff payoff;
  Approximation offset{0};
  bool is_negated = false;
};

/// True or false if every value within the bounds agrees.
std::optional<bool> decide_threshold(Threshold threshold, Interval bounds);

}  // namespace pomshield
