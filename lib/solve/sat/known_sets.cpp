#include "lib/solve/sat/known_sets.hpp"

namespace pomshield::sat {

KnownSets::KnownSets(const Submodel& submodel, const Region& region)
    : submodel_(submodel),
      first_node_(region.node_count()),
      antichains_(submodel.observations.size()),
      won_by_(submodel.observations.size(), kNo<NodeId>) {
  for (const LocalObservation id : submodel.observations.ids()) {
    const Submodel::Observation& observation = submodel.observations[id];
    for (const NodeId node : region.sets_of(observation.global)) {
      Bits bits = no_bits(observation.states.size());
      for (const LocalState state : observation.states) {
        if (std::ranges::binary_search(region[node].states, submodel.states[state].global)) {
          set_bit(bits, submodel.bit_of(state));
        }
      }
      if (!covers(id, bits)) file(id, std::move(bits), node);
    }
  }
}

bool KnownSets::covers(LocalObservation observation, BitsView bits) const {
  return std::ranges::all_of(bits, [](uint64_t word) { return word == 0; }) ||
         find_superset(observation, bits);
}

void KnownSets::file(LocalObservation observation, Bits bits, NodeId node) {
  antichains_[observation].add_maximal(bits, to_id<SetId>(sets_.size()),
                                       [&](SetId old) { sets_[old].is_maximal = false; });
  if (count_bits(bits) == submodel_.observations[observation].states.size()) {
    won_by_[observation] = node;
    ++won_count_;
  }
  sets_.add({observation, std::move(bits), node});
}

ControllerNode KnownSets::node_for(LocalObservation observation, BitsView bits) const {
  ControllerNode node{submodel_.observations[observation].global, {}, {}};
  for (const LocalState state : submodel_.observations[observation].states) {
    if (has_bit(bits, submodel_.bit_of(state))) node.states.push_back(submodel_.states[state].global);
  }
  return node;
}

std::vector<LocalState> KnownSets::targets_of(LocalAction local_action, BitsView bits) const {
  std::vector<LocalState> targets;
  for (const LocalChoice choice : submodel_.actions[local_action].choices) {
    if (!has_bit(bits, submodel_.bit_of(submodel_.choices[choice].state))) continue;
    for (const LocalState target : submodel_.successors[choice]) targets.push_back(target);
  }
  std::ranges::sort(targets);
  return targets;
}

void KnownSets::add_step(LocalAction local_action, BitsView bits) {
  const LocalObservation observation = submodel_.actions[local_action].observation;
  ControllerNode node = node_for(observation, bits);
  ControllerMove& move = node.moves.emplace_back(ControllerMove{submodel_.actions[local_action].action, {}});
  const std::vector<LocalState> targets = targets_of(local_action, bits);
  for (size_t i = 0; i < targets.size();) {
    const LocalObservation next = submodel_.observation_of(targets[i]);
    Bits entered = no_bits(submodel_.observations[next].states.size());
    for (; i < targets.size() && submodel_.observation_of(targets[i]) == next; ++i)
      set_bit(entered, submodel_.bit_of(targets[i]));
    move.edges.push_back(
        {submodel_.observations[next].global, sets_[find_superset(next, entered).value()].node});
  }
  file(observation, Bits(bits.begin(), bits.end()), next_node());
  nodes_.push_back(std::move(node));
}

void KnownSets::add_policy(std::vector<Claim> claims, const IdVector<LocalObservation, SetId>& handover) {
  IdVector<LocalObservation, NodeId> entry = won_by_;
  for (const LocalObservation observation : entry.ids()) {
    if (handover[observation] != kNo<SetId>) entry[observation] = sets_[handover[observation]].node;
  }
  for (size_t i = 0; i < claims.size(); ++i)
    entry[claims[i].observation] = to_id<NodeId>(raw(next_node()) + i);
  for (Claim& claim : claims) {
    ControllerNode node = node_for(claim.observation, claim.bits);
    for (const LocalAction local_action : claim.actions) {
      ControllerMove& move =
          node.moves.emplace_back(ControllerMove{submodel_.actions[local_action].action, {}});
      for (const LocalState target : targets_of(local_action, claim.bits)) {
        const LocalObservation next = submodel_.observation_of(target);
        const ControllerEdge edge{submodel_.observations[next].global, entry[next]};
        if (move.edges.empty() || move.edges.back() != edge) move.edges.push_back(edge);
      }
    }
    file(claim.observation, std::move(claim.bits), next_node());
    nodes_.push_back(std::move(node));
  }
}

uint64_t KnownSets::open_step_count() const {
  uint64_t count = 0;
  for (const LocalChoice choice : submodel_.choices.ids()) {
    const LocalState source = submodel_.choices[choice].state;
    if (is_won(submodel_.observation_of(source))) continue;
    for (const LocalState target : submodel_.successors[choice])
      count += target == source || is_won(submodel_.observation_of(target)) ? 0 : 1;
  }
  return count;
}

}  // namespace pomshield::sat
