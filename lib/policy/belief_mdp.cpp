#include "lib/policy/belief_mdp.hpp"

#include <numeric>

namespace pomshield {

namespace {

void merge_twins(std::vector<Mass>& masses) {
  std::ranges::stable_sort(masses, {}, &Mass::position);
  size_t kept = 0;
  for (const Mass mass : masses) {
    if (kept > 0 && masses[kept - 1].position == mass.position) {
      masses[kept - 1].weight += mass.weight;
    } else {
      masses[kept++] = mass;
    }
  }
  masses.resize(kept);
}

}  // namespace

BeliefMdp::BeliefMdp(const Problem& problem, const Payoff& payoff, const Monitor& monitor)
    : mdp_(problem, payoff, monitor), cells_(mdp_), cell_actions_(cells_.size()) {
  find_starts();
}

BeliefMdp::BeliefMdp(UnderlyingMdp mdp, Cells cells)
    : mdp_(std::move(mdp)), cells_(std::move(cells)), cell_actions_(cells_.size()) {
  find_starts();
}

void BeliefMdp::find_starts() {
  const Problem& problem = mdp_.problem();
  const Pomdp& pomdp = problem.pomdp;
  settled_at_start_ =
      pomdp.mean_at_start([&](StateId state) { return mdp_.is_live(state) ? 0 : mdp_.bound(state); }).value;
  std::vector<StateId> live;
  std::ranges::copy_if(pomdp.initial_states(), std::back_inserter(live),
                       [&](StateId state) { return mdp_.is_live(state); });
  for (const Support& start : split_by_observation(problem, live)) {
    std::vector<double> probabilities;
    for (const StateId state : start) probabilities.push_back(pomdp.initial_probability(state));
    const double sum = start.size() == pomdp.initial_states().size()
                           ? 1
                           : std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
    starts_.push_back({belief_of(start, probabilities).value(), sum, pomdp.observation(start[0])});
  }
  const auto is_exact = [](const Start& start) {
    return std::ranges::all_of(start.belief.masses, [](Mass mass) { return is_short(mass.weight); });
  };
  if (!std::ranges::all_of(starts_, is_exact) ||
      !std::ranges::all_of(pomdp.initial_states(),
                           [&](StateId state) { return is_short(pomdp.initial_probability(state)); }))
    start_error_ = static_cast<double>(pomdp.initial_states().size() + 2) * kEpsilon;
  start_error_ += pomdp.start_error();
}

std::optional<CellBelief> BeliefMdp::belief_of(SupportView states,
                                               std::span<const double> probabilities) const {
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
  if (mdp_.problem().twins.exist()) merge_twins(belief.masses);
  for (Mass& mass : belief.masses) mass.weight /= sum;
  return belief.masses.empty() ? std::nullopt : std::optional(std::move(belief));
}

double BeliefMdp::corner_bound(BeliefView belief) const {
  const SupportView states = cells_.states(belief.cell);
  RoundedSum sum;
  for (const Mass mass : belief.masses) sum.add(mass.weight, mdp_.bound(states[mass.position]));
  return sum.total().above();
}

CellAction BeliefMdp::lay_out(CellId cell, ActionId action) const {
  const Pomdp& pomdp = mdp_.problem().pomdp;
  // A step that gives up counts as far, so that a guide by distance does not seek it.
  const auto far = static_cast<double>(pomdp.state_count());
  std::vector<std::pair<ObservationId, CellId>> branches;
  CellAction cell_action{.action = action, .first_slot = {0}, .first_step = {0}};
  for (const StateId state : cells_.states(cell)) {
    const ChoiceId choice = pomdp.find_choice(state, action);
    const bool is_usable = choice != kNo<ChoiceId> && mdp_.is_usable(choice);
    RoundedSum ahead;
    const auto add_step = [&](StateId target, double probability) {
      const std::pair branch(pomdp.observation(target), cells_.cell_of(target));
      if (branches.empty() || branches.back() != branch) branches.push_back(branch);
      cell_action.steps.push_back({raw(branch.first), cells_.position_of(target), probability});
      ahead.add(probability, mdp_.bound(target));
    };
    const auto [reward, leak, inaccuracy] =
        is_usable ? mdp_.lay_out(choice, add_step) : UnderlyingMdp::Ending{payoff().of_giving_up(), 1};
    if (inaccuracy.error > 0) ahead.add({0, inaccuracy.error * ahead.size()});
    ahead.add({reward, inaccuracy.slack});
    cell_action.error = std::max<double>(cell_action.error, inaccuracy.error);
    if (inaccuracy.slack > 0 && reward != 0)
      cell_action.reward_error =
          std::max(cell_action.reward_error, (inaccuracy.slack - kLeastNormal) / std::abs(reward));
    const auto distance = [&](StateId target) { return std::min<double>(mdp_.distance(target), far); };
    cell_action.first_step.push_back(static_cast<uint32_t>(cell_action.steps.size()));
    cell_action.rewards.push_back(reward);
    cell_action.leaks.push_back(leak);
    cell_action.bounds.push_back(ahead.total().above());
    cell_action.distances.push_back(
        static_cast<float>(is_usable ? pomdp.expectation(choice, distance) : far));
  }
  sort_without_repeats(branches);
  for (const auto& [seen, next] : branches) {
    cell_action.observations.push_back(seen);
    cell_action.branches.push_back(next);
  }
  for (CellAction::Step& step : cell_action.steps)
    step.branch = static_cast<uint32_t>(
        std::ranges::lower_bound(cell_action.observations, to_id<ObservationId>(step.branch)) -
        cell_action.observations.begin());
  for (const CellId next : cell_action.branches)
    cell_action.first_slot.push_back(cell_action.first_slot.back() + static_cast<uint32_t>(size_of(next)));
  return cell_action;
}

std::span<const CellAction> BeliefMdp::cell_actions(CellId cell) const {
  LazyCellActions& lazy = cell_actions_[raw(cell)];
  std::call_once(lazy.once, [&] {
    const Pomdp& pomdp = mdp_.problem().pomdp;
    std::vector<ActionId> actions;
    for (const StateId state : cells_.states(cell)) {
      for (const ChoiceId choice : pomdp.choices(state)) {
        if (mdp_.is_usable(choice)) actions.push_back(pomdp.action(choice));
      }
    }
    sort_without_repeats(actions);
    std::vector<CellAction> cell_actions;
    for (const ActionId action : actions) cell_actions.push_back(lay_out(cell, action));
    lazy.cell_actions = std::move(cell_actions);
  });
  return lazy.cell_actions;
}

const CellAction* BeliefMdp::find_cell_action(CellId cell, ActionId action) const {
  const std::span<const CellAction> all = cell_actions(cell);
  const auto found = std::ranges::lower_bound(all, action, {}, &CellAction::action);
  return found != all.end() && found->action == action ? &*found : nullptr;
}

}  // namespace pomshield
