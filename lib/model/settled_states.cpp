#include "lib/model/settled_states.hpp"

#include <set>

#include "lib/base/math/reachability.hpp"

namespace pomshield {

namespace {

/// The states in which a run fails by an action of a look-alike. A dead end has no action to compare.
IdVector<StateId, bool> lacking_an_action(const Model& model, const IdVector<StateId, Role>& roles) {
  const Pomdp& pomdp = model.pomdp;
  const auto counts = [&](StateId state) {
    return roles[state] == Role::Ordinary && !std::ranges::binary_search(model.deadlocks, state);
  };
  IdVector<ObservationId, std::set<ActionId>> offered(pomdp.observation_count());
  for (const StateId state : roles.ids()) {
    for (const ChoiceId choice : counts(state) ? pomdp.choices(state) : IdRange<ChoiceId>())
      offered[pomdp.observation(state)].insert(pomdp.action(choice));
  }
  IdVector<StateId, bool> lacks(roles.size());
  for (const StateId state : roles.ids())
    lacks[state] = counts(state) && pomdp.choices(state).size() < offered[pomdp.observation(state)].size();
  return lacks;
}

bool has_a_stake(const Model& model, const Specification& specification, StateId state) {
  if (specification.roles[state] != Role::Ordinary) return specification.roles[state] == Role::Avoid;
  if (!specification.lasting.empty()) return !specification.lasting[state];
  const std::optional<size_t> structure = specification.question.structure;
  if (!structure) return false;
  bool earns = model.rewards.of(state)[*structure] != 0;
  for (const ChoiceId choice : model.pomdp.choices(state))
    earns = earns || model.rewards.of(choice)[*structure] != 0;
  return earns;
}

}  // namespace

void end_runs_where_settled(const Model& model, Specification& specification) {
  const bool only_waits = specification.aim == Aim::Stay ||
                          (specification.asked_aim == Aim::Stay && !specification.has_formula());
  if (!only_waits || specification.question.is_instantaneous) return;
  IdVector<StateId, Role>& roles = specification.roles;
  const Pomdp& pomdp = model.pomdp;
  const Twins twins(pomdp, model.rewards, roles);
  const IdVector<StateId, bool> lacks = lacking_an_action(model, roles);
  IdVector<StateId, bool> is_open;
  for (const StateId state : roles.ids())
    is_open.push_back(lacks[state] || has_a_stake(model, specification, state));
  is_open = leading_to(std::move(is_open), [&](StateId state, const auto& visit) {
    if (roles[state] != Role::Ordinary) return;
    // One twin follows the rows for all.
    const StateId twin = twins.original(state);
    if (twin != state && !lacks[twin] && !has_a_stake(model, specification, twin)) return visit(twin);
    for (const ChoiceId choice : pomdp.choices(state)) std::ranges::for_each(pomdp.targets(choice), visit);
  });
  bool has_changed = false;
  for (const StateId state : roles.ids()) {
    if (is_open[state] || roles[state] != Role::Ordinary) continue;
    roles[state] = Role::Goal;
    has_changed = true;
  }
  if (has_changed)
    specification.fingerprint = Hasher().add(specification.fingerprint).add_all(roles).finish();
}

}  // namespace pomshield
