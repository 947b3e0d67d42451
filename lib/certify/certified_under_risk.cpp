#include "lib/certify/certified_under_risk.hpp"

namespace pomshield {

namespace {

/// No node of a return holds a goal of `running`. So with the same pairs, those that are no real goals fail.
bool ends_where_it_does(const Task& task, const Task& running) {
  if (&task.pomdp != &running.pomdp) return false;
  for (const StateId state : task.pomdp.states_with_copies()) {
    const bool goes_on_alike = task.roles[state] == Role::Ordinary &&
                               running.roles[state] == Role::Ordinary &&
                               task.original(state) == running.original(state);
    if (!goes_on_alike && !running.is_goal(state)) return false;
  }
  return true;
}

}  // namespace

Checked<CertifiedUnderRisk> CertifiedUnderRisk::of(const Task& task, CertifiedPolicy chances,
                                                   const Task& running, const Payoff& payoff,
                                                   CertifiedPolicy returns) {
  if (!chances.is_for(task, Payoff::chance_on(task)) || !returns.is_for(running, payoff) || returns->loop)
    return {std::nullopt, "its chance or its return was certified for something else"};
  if (!ends_where_it_does(task, running))
    return {std::nullopt, "its return counts other runs than its chance"};
  const auto are_alike = [](const ControllerNode& one, const ControllerNode& other) {
    return one.states == other.states && one.moves == other.moves;
  };
  if (chances->controller.starts() != returns->controller.starts() ||
      !std::ranges::equal(chances.nodes(), returns.nodes(), are_alike))
    return {std::nullopt, "its chance and its return are those of different controllers"};
  return {CertifiedUnderRisk(std::move(chances), std::move(returns))};
}

}  // namespace pomshield
