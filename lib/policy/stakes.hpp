#pragma once

#include "lib/policy/markov/process.hpp"
#include "lib/region/payoff.hpp"
#include "lib/solve/problem.hpp"

namespace pomshield {

/// A task and its payoff, with what can be said about them if the agent saw its state.
class Stakes {
 public:
  /// Both must outlive it.
  Stakes(const Problem& problem, const Payoff& payoff, const Monitor& monitor);
  /// With the `bounds` of an earlier one.
  Stakes(const Problem& problem, const Payoff& payoff, VertexValues bounds);

  const Problem& problem() const { return problem_; }
  const Payoff& payoff() const { return payoff_; }

  /// Whether what happens next matters. Any other state is a goal, or worth as much as giving up.
  bool is_live(StateId state) const { return !problem_.is_goal(state) && distances_[state] != kNoPath; }
  /// Whether a live state's choice can be part of a policy.
  bool is_usable(ChoiceId choice) const { return payoff_.is_chance() || problem_.is_safe(choice); }
  /// No policy earns more from there.
  double bound(StateId state) const { return bounds_[to_id<Vertex>(raw(problem_.pomdp.original(state)))]; }
  const VertexValues& bounds() const { return bounds_; }
  double bound_at_start() const;
  /// The fewest steps to a goal, with luck. It only guides.
  uint32_t distance(StateId state) const { return distances_[state]; }
  /// The size of a typical reward, or 1 for a chance.
  double scale() const { return scale_; }

  /// The fully observed model. Its vertices are the states, and its options the usable choices of the live
  /// originals.
  Process process() const;

  /// Calls `step(target, probability)` for each live target. Returns the rest of an option of `Process`.
  template <class Step>
  std::pair<double, double> reward_and_leak(ChoiceId choice, const Step& step) const {
    const Pomdp& pomdp = problem_.pomdp;
    const double sum = pomdp.expectation(choice, [](StateId /*target*/) { return 1.0; });
    double reward = payoff_.reward(choice);
    double leak = 1 - payoff_.discount;
    const double* written = pomdp.probabilities(choice).data();
    for (const StateId target : pomdp.targets(choice)) {
      const double probability =
          std::max(payoff_.discount * (*written++ / sum), std::numeric_limits<double>::min());
      if (is_live(target)) {
        step(target, probability);
        continue;
      }
      leak += probability;
      reward += probability * (problem_.is_goal(target) ? payoff_.at_goal() : payoff_.of_giving_up());
    }
    return {reward, leak};
  }

 private:
  const Problem& problem_;
  const Payoff& payoff_;
  IdVector<StateId, uint32_t> distances_;
  VertexValues bounds_;
  double scale_ = 1;
};

/// The median size of the rewards that are not 0, or 0 if there is none.
double typical_reward(std::span<const double> rewards);

}  // namespace pomshield
