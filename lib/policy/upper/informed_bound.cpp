#include "lib/policy/upper/informed_bound.hpp"

#include "lib/policy/markov/optimum.hpp"
#include "lib/policy/upper/readings.hpp"
#include "lib/policy/upper/tighter_bound.hpp"

namespace pomshield {
namespace {

Vertex vertex_of_choice(const Pomdp& pomdp, ChoiceId choice) {
  return to_id<Vertex>(pomdp.state_count() + raw(choice));
}

/// One action has to serve all the states that the reading leaves possible.
void add_decision(const UnderlyingMdp& mdp, std::span<const ReadStep> steps, float error, Process& process) {
  const Pomdp& pomdp = mdp.problem().pomdp;
  const double total = probability_of(steps);
  Support targets;
  for (const ReadStep& step : steps) targets.push_back(step.target);
  for (const ActionId action : offered_actions(pomdp, targets)) {
    double lost = 0;
    for (const ReadStep& step : steps) {
      const ChoiceId choice = pomdp.find_choice(step.target, action);
      const double probability = std::max(step.probability / total, kLeastNormal);
      if (may_be_taken(mdp, step.target, choice)) {
        process.add_step(vertex_of_choice(pomdp, choice), probability);
      } else {
        lost += probability;
      }
    }
    process.close_option(lost > 0 ? mdp.payoff().of_giving_up() : 0, lost, {error});
  }
  process.close_vertex();
}

}  // namespace

uint64_t InformedBound::size_for(const UnderlyingMdp& mdp) {
  constexpr size_t kSampledStates = 2000;  // Enough for a size that only schedules.
  const Pomdp& pomdp = mdp.problem().pomdp;
  const size_t stride = 1 + pomdp.original_count() / kSampledStates;
  uint64_t in_decisions = 0;
  std::vector<ReadStep> steps;
  for (size_t count = 0; const StateId state : pomdp.originals()) {
    for (const ChoiceId choice : count++ % stride == 0 ? pomdp.choices(state) : IdRange<ChoiceId>()) {
      if (!may_be_taken(mdp, state, choice)) continue;
      for_each_reading(mdp, choice, steps, [&](std::span<const ReadStep> seen) {
        if (seen.front().target != seen.back().target)
          in_decisions += stride * seen.size() * pomdp.choices(seen[0].target).size();
      });
    }
  }
  return in_decisions == 0
             ? 0
             : in_decisions + pomdp.stored_transition_count() + pomdp.choice_count() + pomdp.state_count();
}

InformedBound::InformedBound(const BeliefMdp& belief_mdp, Budget& budget) : belief_mdp_(belief_mdp) {
  const UnderlyingMdp& mdp = belief_mdp.mdp();
  const Pomdp& pomdp = mdp.problem().pomdp;
  const double unknown = mdp.payoff().is_chance() ? 1 : HUGE_VAL;
  Process process;
  for (const StateId state : pomdp.states_with_copies()) {
    for (const ChoiceId choice : pomdp.choices(state)) {
      if (!may_be_taken(mdp, state, choice)) continue;
      process.add_step(vertex_of_choice(pomdp, choice), 1);
      process.close_option(0, 0, {});
    }
    process.close_vertex();
    bounds_.push_back(mdp.bound(state));
  }
  Rows<Vertex, ReadStep> decisions;
  std::vector<float> errors;
  size_t taken = 0;
  size_t reading_count = 0;
  size_t step_count = 0;
  std::vector<ReadStep> steps;
  for (const StateId state : pomdp.originals()) {
    for (const ChoiceId choice : pomdp.choices(state)) {
      const auto add_reading = [&](std::span<const ReadStep> seen) {
        ++reading_count;
        step_count += seen.size();
        if (seen.front().target == seen.back().target)
          return process.add_step(to_id<Vertex>(raw(seen[0].target)), probability_of(seen));
        for (const ReadStep& step : seen) decisions.append(step);
        process.add_step(
            to_id<Vertex>(pomdp.state_count() + pomdp.choice_count() + raw(decisions.close_row())),
            probability_of(seen));
      };
      if (may_be_taken(mdp, state, choice)) {
        const auto [reward, leak, inaccuracy] = for_each_reading(mdp, choice, steps, add_reading);
        process.close_option(reward, leak, inaccuracy);
        ++taken;
        errors.resize(decisions.size(), 2 * inaccuracy.error + static_cast<float>(kEpsilon));
      }
      process.close_vertex();
      bounds_.push_back(mdp.bound(state));
    }
  }
  for (const Vertex decision : decisions.ids())
    add_decision(mdp, decisions[decision], errors[raw(decision)], process);
  bounds_.resize(process.size(), unknown);
  const auto actions = static_cast<double>(action_count_of(pomdp));
  work_of_a_tighter_sweep_ =
      static_cast<uint64_t>(static_cast<double>(reading_count) * static_cast<double>(step_count) /
                            static_cast<double>(std::max<size_t>(taken, 1)) * actions * (4 + actions) / 12);
  budget.spend(4 * process.step_count());
  tighten_bounds(process, {mdp.payoff().of_never_ending()}, bounds_, budget);
}

void InformedBound::tighten(Budget& budget) {
  const UnderlyingMdp& mdp = belief_mdp_.mdp();
  const Pomdp& pomdp = mdp.problem().pomdp;
  IdVector<ChoiceId, double> of_choices(pomdp.choice_count());
  for (const ChoiceId choice : of_choices.ids())
    of_choices[choice] = bounds_[vertex_of_choice(pomdp, choice)];
  tighten_informed_bound(mdp, of_choices, budget);
  for (const StateId state : pomdp.originals()) {
    if (!mdp.is_live(state) || mdp.problem().original(state) != state) continue;
    double most = mdp.payoff().of_giving_up();
    for (const ChoiceId choice : pomdp.choices(state)) {
      bounds_[vertex_of_choice(pomdp, choice)] = of_choices[choice];
      if (mdp.is_usable(choice)) most = std::max(most, of_choices[choice]);
    }
    double& known = bounds_[to_id<Vertex>(raw(state))];
    known = std::min(known, most);
  }
  by_action_.clear();
}

const std::vector<double>& InformedBound::bounds_of(CellId cell, const CellAction& cell_action) {
  const auto [entry, is_new] = by_action_.try_emplace(uint64_t{raw(cell)} << 32 | raw(cell_action.action));
  if (is_new) entry.value() = cell_action.bounds;
  const Pomdp& pomdp = belief_mdp_.mdp().problem().pomdp;
  for (size_t position = 0; is_new && position < cell_action.bounds.size(); ++position) {
    const StateId state = belief_mdp_.cells().states(cell)[position];
    if (const ChoiceId choice = pomdp.find_choice(state, cell_action.action);
        may_be_taken(belief_mdp_.mdp(), state, choice))
      entry.value()[position] =
          std::min(cell_action.bounds[position], bounds_[vertex_of_choice(pomdp, choice)]);
  }
  return entry->second;
}

}  // namespace pomshield
