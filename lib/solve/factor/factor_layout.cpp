#include "lib/solve/factor/factor_layout.hpp"

#include "lib/base/containers/hash_map.hpp"

namespace pomshield {
namespace {

template <class Visit>
void for_each_safe_target(const Problem& problem, StateId state, const Visit& visit) {
  for (const ChoiceId choice : problem.pomdp.choices(state)) {
    if (!problem.is_safe(choice)) continue;
    for (const StateId target : problem.pomdp.targets(choice)) visit(target);
  }
}

bool needs_solving(const Problem& problem, StateId state) {
  return problem.is_safe(state) && !problem.is_goal(state);
}

IdVector<FactorId, std::vector<StateId>> scopes_of(const Problem& problem, const Partition& partition) {
  const Pomdp& pomdp = problem.pomdp;
  IdVector<FactorId, std::vector<StateId>> scopes(partition.names.size());
  const auto key = [&](FactorId factor, StateId state) {
    return uint64_t{raw(factor)} << 32 | raw(pomdp.observation(state));
  };
  HashSet<uint64_t> seen_in_factor;
  for (const StateId state : pomdp.states_with_copies()) {
    if (!needs_solving(problem, state)) continue;
    scopes[partition.factor_of[state]].push_back(state);
    seen_in_factor.insert(key(partition.factor_of[state], state));
  }
  const auto offer = [&](StateId state, StateId neighbour) {
    const FactorId factor = partition.factor_of[neighbour];
    if (seen_in_factor.contains(key(factor, state))) scopes[factor].push_back(state);
  };
  for (const StateId state : pomdp.states_with_copies()) {
    if (!needs_solving(problem, state)) continue;
    for_each_safe_target(problem, state, [&](StateId target) {
      if (partition.factor_of[target] == partition.factor_of[state] || problem.is_goal(target)) return;
      offer(target, state);
      offer(state, target);
    });
  }
  for (std::vector<StateId>& scope : scopes) sort_without_repeats(scope);
  return scopes;
}

}  // namespace

FactorLayout::FactorLayout(const Problem& problem, const Partition& partition)
    : core_sizes(partition.names.size()),
      scopes(scopes_of(problem, partition)),
      suppliers(scopes.size()),
      clients(scopes.size()),
      reaches_goal(scopes.size()) {
  for (const FactorId factor : partition.factor_of) ++core_sizes[factor];
  const auto holders = Rows<StateId, FactorId>::grouped(problem.pomdp.state_count(), [&](const auto& emit) {
    for (const FactorId factor : scopes.ids()) {
      for (const StateId state : scopes[factor]) emit(state, factor);
    }
  });
  IdVector<FactorId, FactorId> last_client(scopes.size(), kNo<FactorId>);
  for (const FactorId factor : scopes.ids()) {
    const auto uses = [&](StateId state) {
      if (problem.is_goal(state) || problem.aim == Aim::Stay) reaches_goal[factor] = true;
      for (const FactorId holder : holders[state]) {
        if (holder == factor || std::exchange(last_client[holder], factor) == factor) continue;
        suppliers[factor].push_back(holder);
        clients[holder].push_back(factor);
      }
    };
    for (const StateId state : scopes[factor]) {
      uses(state);
      for_each_safe_target(problem, state, uses);
    }
  }
}

Partition merge_neighbours(const Partition& partition, const FactorLayout& layout) {
  Partition merged;
  IdVector<FactorId, FactorId> merged_into(partition.names.size(), kNo<FactorId>);
  for (const FactorId factor : partition.names.ids()) {
    if (merged_into[factor] != kNo<FactorId>) continue;
    std::vector<FactorId> neighbours = layout.suppliers[factor];
    neighbours.insert(neighbours.end(), layout.clients[factor].begin(), layout.clients[factor].end());
    const auto is_free = [&](FactorId other) { return merged_into[other] == kNo<FactorId>; };
    if (const auto partner = std::ranges::find_if(neighbours, is_free); partner != neighbours.end()) {
      merged_into[factor] = merged_into[*partner] =
          merged.names.add(partition.names[factor] + " + " + partition.names[*partner]);
    } else if (!neighbours.empty()) {
      // Left alone, the leaves of a star would join its centre one a round.
      merged_into[factor] = merged_into[neighbours.front()];
      merged.names[merged_into[factor]] += " + " + partition.names[factor];
    } else {
      merged_into[factor] = merged.names.add(partition.names[factor]);
    }
  }
  for (const FactorId factor : partition.factor_of) merged.factor_of.push_back(merged_into[factor]);
  return merged;
}

}  // namespace pomshield
