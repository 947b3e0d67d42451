#pragma once

#include "lib/certify/payoff.hpp"
#include "lib/policy/markov/process.hpp"
#include "lib/solve/problem.hpp"

namespace pomshield {

/// A task and its payoff, with what can be said about them if the agent saw its state.
class UnderlyingMdp {
 public:
  /// Both must outlive it.
  UnderlyingMdp(const Problem& problem, const Payoff& payoff, const Monitor& monitor);
  /// With the `bounds` of an earlier one.
  UnderlyingMdp(const Problem& problem, const Payoff& payoff, VertexValues bounds);

  const Problem& problem() const { return problem_; }
  const Payoff& payoff() const { return payoff_; }

  /// Whether what happens next matters. Any other state is a goal, or worth as much as giving up.
  bool is_live(StateId state) const { return !problem_.is_goal(state) && distances_[state] != kNoPath; }
  /// Whether a live state's choice can be part of a policy.
  bool is_usable(ChoiceId choice) const { return payoff_.is_chance() || problem_.is_safe(choice); }
  /// No policy earns more from there.
  double bound(StateId state) const { return bounds_[to_id<Vertex>(raw(problem_.original(state)))]; }
  const VertexValues& bounds() const { return bounds_; }
  double bound_at_start() const;
  /// The fewest steps to a goal, with luck. It only guides.
  uint32_t distance(StateId state) const { return distances_[state]; }
  /// The size of a typical reward, or 1 for a chance.
  double scale() const { return scale_; }

  /// The fully observed model. Its vertices are the states, and its options the usable choices of the live
  /// originals.
  Process process() const;

  /// No state is worth more than this, or than 0. For a chance it is 0, since no value is negative.
  double headroom() const { return headroom_; }

  /// An option of `Process` without its steps.
  struct Ending {
    double reward;
    double leak;
    Inaccuracy inaccuracy;
  };

  /// Calls `step(target, probability)` for each live target.
  template <class Step>
  Ending lay_out(ChoiceId choice, const Step& step) const {
    const Pomdp& pomdp = problem_.pomdp;
    double leak = 1 - payoff_.discount;
    // The leak is a small difference, which magnifies the error of the discount.
    const double error = pomdp.probability_error(choice) + (leak == 0 ? 0 : payoff_.discount_error() / leak);
    RoundedSum reward(error);
    reward.add(payoff_.approximate_reward(choice));
    for (const auto [target, plain] : pomdp.transitions(choice)) {
      const double probability = std::max(payoff_.discount * plain, kLeastNormal);
      if (is_live(target)) {
        step(target, probability);
        continue;
      }
      leak += probability;
      reward.add(probability, problem_.is_goal(target) ? payoff_.at_goal() : payoff_.of_giving_up());
    }
    return {reward.total().value, leak, {.error = static_cast<float>(error), .slack = reward.total().error}};
  }

 private:
  void find_headroom();
  const Problem& problem_;
  const Payoff& payoff_;
  IdVector<StateId, uint32_t> distances_;
  VertexValues bounds_;
  double scale_ = 1;
  double headroom_ = 0;
};

/// The median size of the rewards that are not 0, or 0 if there is none.
double typical_reward(std::span<const double> rewards);

}  // namespace pomshield
