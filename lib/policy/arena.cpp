#include "lib/policy/arena.hpp"

namespace pomshield {

Arena::Arena(const Problem& problem, const Payoff& payoff, const Monitor& monitor)
    : stakes_(problem, payoff, monitor), cells_(stakes_), plays_(cells_.size()) {
  const std::span<const StateId> initial = problem.pomdp.initial_states();
  std::vector<StateId> live;
  for (const StateId state : initial) {
    if (stakes_.is_live(state)) {
      live.push_back(state);
    } else {
      settled_at_start_ += stakes_.bound(state) / static_cast<double>(initial.size());
    }
  }
  for (const Support& start : split_by_observation(problem, live)) {
    starts_.push_back({belief_of(start, std::vector<double>(start.size(), 1)).value(),
                       static_cast<double>(start.size()) / static_cast<double>(initial.size())});
  }
}

std::optional<CellBelief> Arena::belief_of(SupportView states, std::span<const double> probabilities) const {
  constexpr double kLeastWeight = 1e-200;  // A probability that has underflowed must still count.
  CellBelief belief;
  double sum = 0;
  for (size_t i = 0; i < states.size(); ++i) {
    const CellId cell = cells_.cell_of(states[i]);
    if (cell == kNo<CellId> && payoff().is_chance()) continue;
    if (cell == kNo<CellId> || (!belief.masses.empty() && cell != belief.cell)) return std::nullopt;
    belief.cell = cell;
    belief.masses.push_back({cells_.position_of(states[i]), std::max(probabilities[i], kLeastWeight)});
    sum += belief.masses.back().weight;
  }
  for (Mass& mass : belief.masses) mass.weight /= sum;
  return belief.masses.empty() ? std::nullopt : std::optional(std::move(belief));
}

double Arena::corner_bound(BeliefView belief) const {
  const SupportView states = cells_.states(belief.cell);
  double sum = 0;
  for (const Mass mass : belief.masses) sum += mass.weight * stakes_.bound(states[mass.position]);
  return std::isnan(sum) ? -HUGE_VAL : sum;
}

Play Arena::lay_out(CellId cell, ActionId action) const {
  const Pomdp& pomdp = stakes_.problem().pomdp;
  // A step that gives up counts as far, so that a guide by distance does not seek it.
  const auto far = static_cast<double>(pomdp.state_count());
  Play play{.action = action, .first_slot = {0}, .first_step = {0}};
  for (const StateId state : cells_.states(cell)) {
    const ChoiceId choice = pomdp.find_choice(state, action);
    const bool is_usable = choice != kNo<ChoiceId> && stakes_.is_usable(choice);
    double ahead = 0;
    const auto add_step = [&](StateId target, double probability) {
      play.steps.push_back({raw(cells_.cell_of(target)), cells_.position_of(target), probability});
      ahead += probability * stakes_.bound(target);
    };
    const auto [reward, leak] =
        is_usable ? stakes_.reward_and_leak(choice, add_step) : std::pair(payoff().of_giving_up(), 1.0);
    const auto distance = [&](StateId target) { return std::min<double>(stakes_.distance(target), far); };
    play.first_step.push_back(static_cast<uint32_t>(play.steps.size()));
    play.rewards.push_back(reward);
    play.leaks.push_back(leak);
    play.bounds.push_back(reward + ahead);
    play.distances.push_back(static_cast<float>(is_usable ? pomdp.expectation(choice, distance) : far));
  }
  for (const Play::Step& step : play.steps) {
    if (play.branches.empty() || raw(play.branches.back()) != step.branch)
      play.branches.push_back(to_id<CellId>(step.branch));
  }
  sort_without_repeats(play.branches);
  play.branches.shrink_to_fit();
  const auto seen = [&](CellId next) { return observation(next); };
  std::ranges::sort(play.branches, {}, seen);
  for (Play::Step& step : play.steps)
    step.branch = static_cast<uint32_t>(
        std::ranges::lower_bound(play.branches, seen(to_id<CellId>(step.branch)), {}, seen) -
        play.branches.begin());
  for (const CellId next : play.branches)
    play.first_slot.push_back(play.first_slot.back() + static_cast<uint32_t>(size_of(next)));
  return play;
}

std::span<const Play> Arena::plays(CellId cell) const {
  LazyPlays& lazy = plays_[raw(cell)];
  std::call_once(lazy.once, [&] {
    const Pomdp& pomdp = stakes_.problem().pomdp;
    std::vector<ActionId> actions;
    for (const StateId state : cells_.states(cell)) {
      for (const ChoiceId choice : pomdp.choices(state)) {
        if (stakes_.is_usable(choice)) actions.push_back(pomdp.action(choice));
      }
    }
    sort_without_repeats(actions);
    std::vector<Play> plays;
    for (const ActionId action : actions) plays.push_back(lay_out(cell, action));
    lazy.plays = std::move(plays);
  });
  return lazy.plays;
}

const Play* Arena::find_play(CellId cell, ActionId action) const {
  const std::span<const Play> all = plays(cell);
  const auto found = std::ranges::lower_bound(all, action, {}, &Play::action);
  return found != all.end() && found->action == action ? &*found : nullptr;
}

}  // namespace pomshield
