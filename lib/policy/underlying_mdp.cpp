#include "lib/policy/underlying_mdp.hpp"

#include "lib/base/math/reachability.hpp"
#include "lib/policy/markov/optimum.hpp"

namespace pomshield {

namespace {

/// A run that accepts again and again ends up among the states from which that is sure.
IdVector<StateId, bool> leading_to_safe_states(const Problem& problem) {
  IdVector<StateId, bool> is_safe;
  for (const StateId state : problem.pomdp.states_with_copies()) is_safe.push_back(problem.is_safe(state));
  return leading_to(std::move(is_safe), [&](StateId state, const auto& visit) {
    for (const ChoiceId choice : problem.pomdp.choices(state)) {
      for (const StateId target : problem.pomdp.targets(choice)) {
        if (target != problem.sink && !problem.is_avoid(state)) visit(target);
      }
    }
  });
}

IdVector<StateId, uint32_t> live_distances(const Problem& problem, const Payoff& payoff) {
  if (payoff.kind == Payoff::Kind::Recurring) {
    const IdVector<StateId, bool> has_a_chance = leading_to_safe_states(problem);
    return Predecessors(problem).distances(problem,
                                           [&](Predecessors::Step step) { return has_a_chance[step.state]; });
  }
  if (payoff.kind == Payoff::Kind::Reaching)
    return Predecessors(problem).distances(
        problem, [&](Predecessors::Step step) { return !problem.is_avoid(step.state); });
  IdVector<StateId, uint32_t> distances;
  for (const StateId state : problem.pomdp.states_with_copies())
    distances.push_back(payoff.kind != Payoff::Kind::Staying ? problem.distance(state)
                        : problem.is_avoid(state)            ? kNoPath
                                                             : 0);
  return distances;
}

}  // namespace

double typical_reward(std::span<const double> rewards) {
  constexpr size_t kEnoughSamples = 4096;  // Plenty for a median that only sets a scale.
  const auto count =
      static_cast<size_t>(std::ranges::count_if(rewards, [](double reward) { return reward != 0; }));
  std::vector<double> sizes;
  size_t seen = 0;
  for (const double reward : rewards) {
    if (reward != 0 && seen++ % (1 + count / kEnoughSamples) == 0) sizes.push_back(std::abs(reward));
  }
  if (sizes.empty()) return 0;
  const auto median = sizes.begin() + std::ssize(sizes) / 2;
  std::ranges::nth_element(sizes, median);
  return *median;
}

UnderlyingMdp::UnderlyingMdp(const Problem& problem, const Payoff& payoff, VertexValues bounds)
    : problem_(problem),
      payoff_(payoff),
      distances_(live_distances(problem, payoff)),
      bounds_(std::move(bounds)) {
  if (const double typical = typical_reward(payoff.rewards); typical > 0) scale_ = typical;
  find_headroom();
}

void UnderlyingMdp::find_headroom() {
  for (const double bound : bounds_) {
    if (!payoff_.is_chance() && bound < HUGE_VAL) headroom_ = std::max(headroom_, bound);
  }
}

UnderlyingMdp::UnderlyingMdp(const Problem& problem, const Payoff& payoff, const Monitor& monitor)
    : UnderlyingMdp(problem, payoff,
                    VertexValues(problem.pomdp.state_count(), payoff.is_chance() ? 1 : HUGE_VAL)) {
  // Enough for policy iteration on any model that we know, and yet linear in its size. A chance that takes
  // long to settle is one of a run that can last almost for ever, and is close to the 1 that bounds it
  // already.
  const uint64_t most_passes = payoff.is_chance() ? 20 : 3000;
  constexpr uint64_t kAlwaysAffordable = 100'000'000;  // About a second.
  Budget budget(kAlwaysAffordable + most_passes * problem.pomdp.stored_transition_count(), {}, monitor);
  tighten_bounds(process(), {payoff.of_never_ending()}, bounds_, budget);
  for (const StateId state : problem.pomdp.states_with_copies()) {
    if (!is_live(state))
      bounds_[to_id<Vertex>(raw(state))] = problem.is_goal(state) ? payoff.at_goal() : payoff.of_giving_up();
  }
  find_headroom();
}

Process UnderlyingMdp::process() const {
  Process process;
  std::vector<std::pair<Vertex, double>> steps;
  for (const StateId state : problem_.pomdp.states_with_copies()) {
    for (const ChoiceId choice : problem_.pomdp.choices(state)) {
      if (!is_live(state) || !is_usable(choice) || problem_.original(state) != state) continue;
      if (payoff_.kind == Payoff::Kind::Recurring && problem_.is_safe(state)) {
        process.close_option(1, 1, {});
        continue;
      }
      steps.clear();
      const auto [reward, leak, inaccuracy] = lay_out(choice, [&](StateId target, double probability) {
        steps.emplace_back(to_id<Vertex>(raw(problem_.original(target))), probability);
      });
      if (problem_.twins.exist()) std::ranges::sort(steps);
      for (size_t i = 0; i < steps.size();) {
        auto [vertex, probability] = steps[i];
        while (++i < steps.size() && steps[i].first == vertex) probability += steps[i].second;
        process.add_step(vertex, probability);
      }
      process.close_option(reward, leak, inaccuracy);
    }
    process.close_vertex();
  }
  return process;
}

double UnderlyingMdp::bound_at_start() const {
  return problem_.pomdp.mean_at_start([&](StateId state) { return bound(state); }).above();
}

}  // namespace pomshield
