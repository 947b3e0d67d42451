#include "lib/policy/multi/criterion.hpp"

#include "lib/base/math/reachability.hpp"

namespace pomshield {

namespace {

IdVector<StateId, bool> states_with_a_chance(const Task& task, Payoff::Kind kind) {
  IdVector<StateId, bool> is_good;
  for (const StateId state : task.pomdp.states_with_copies())
    is_good.push_back(task.is_goal(state) || (!task.is_avoid(state) &&
                                              (kind == Payoff::Kind::Staying || task.may_persist_in(state))));
  return leading_to(std::move(is_good), [&](StateId state, const auto& visit) {
    if (task.is_avoid(state)) return;
    if (task.original(state) != state) return visit(task.original(state));
    for (const ChoiceId choice : task.pomdp.choices(state))
      std::ranges::for_each(task.pomdp.targets(choice), visit);
  });
}

}  // namespace

Criterion::Criterion(const Instance& own, Quantity asked) : instance(own), quantity(std::move(asked)) {
  const Problem& problem = own.problem;
  if (!payoff().is_chance()) {
    for (const StateId state : problem.roles.ids())
      fates.push_back(problem.is_goal(state)   ? Fate::Over
                      : problem.is_safe(state) ? Fate::Open
                                               : Fate::Ruined);
    return;
  }
  const IdVector<StateId, bool> has_a_chance = states_with_a_chance(problem, payoff().kind);
  for (const StateId state : problem.roles.ids())
    fates.push_back(problem.is_goal(state) ? Fate::Won : has_a_chance[state] ? Fate::Open : Fate::Over);
}

}  // namespace pomshield
