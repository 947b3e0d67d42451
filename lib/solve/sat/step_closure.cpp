#include "lib/solve/sat/step_closure.hpp"

namespace pomshield::sat {

namespace {

constexpr uint64_t kWorkOfALinkedStep = 4;

/// It keeps the order of the sources. Counting is several times as fast where there are many.
void sort_by_target(std::vector<std::pair<LocalState, LocalState>>& steps, size_t state_count) {
  if (steps.size() < state_count) return static_cast<void>(std::ranges::sort(steps));
  const auto sources = Rows<LocalState, LocalState>::grouped(state_count, [&](const auto& emit) {
    for (const auto& [target, source] : steps) emit(target, source);
  });
  steps.clear();
  for (const LocalState target : sources.ids()) {
    for (const LocalState source : sources[target]) steps.emplace_back(target, source);
  }
}

}  // namespace

StepClosure::StepClosure(const Submodel& submodel, KnownSets& known, Budget& budget)
    : submodel_(submodel), known_(known), budget_(budget), queued_(submodel.actions.size()) {
  budget.expect(kWorkOfALinkedStep * known.open_step_count());
  std::vector<std::pair<LocalObservation, LinkId>> entering;
  for (const LocalAction local_action : submodel.actions.ids()) {
    if (!known.is_won(submodel.actions[local_action].observation) && !budget.exhausted())
      add_links(local_action, entering);
  }
  links_into_ = Rows<LocalObservation, LinkId>::grouped(submodel.observations.size(), [&](const auto& emit) {
    for (const auto& [observation, link] : entering) emit(observation, link);
  });
  // Picking nothing leaves in the states that cannot get to the observation at all.
  for (const LinkId link : links_.ids()) add_option(link, nullptr);
}

void StepClosure::add_links(LocalAction local_action,
                            std::vector<std::pair<LocalObservation, LinkId>>& entering) {
  std::vector<std::pair<LocalState, LocalState>> by_target;
  for (const LocalChoice choice : submodel_.actions[local_action].choices) {
    for (const LocalState target : submodel_.successors[choice]) {
      if (!known_.is_won(submodel_.observation_of(target)))
        by_target.emplace_back(target, submodel_.choices[choice].state);
    }
  }
  sort_by_target(by_target, submodel_.states.size());
  budget_.spend(16 + kWorkOfALinkedStep * by_target.size());
  const size_t first = links_.size();
  // An action that needs no pick still gets one link, without steps, to carry its one option.
  for (size_t i = 0; i < by_target.size() || links_.size() == first;) {
    if (i < by_target.size())
      entering.emplace_back(submodel_.observation_of(by_target[i].first), to_id<LinkId>(links_.size()));
    for (; i < by_target.size() && submodel_.observation_of(by_target[i].first) == entering.back().first;
         ++i) {
      steps_.append({submodel_.bit_of(by_target[i].second), submodel_.bit_of(by_target[i].first)});
    }
    steps_.close_row();
    links_.add({.local_action = local_action});
  }
  const IdRange<LinkId> siblings{static_cast<uint32_t>(first), static_cast<uint32_t>(links_.size())};
  for (const LinkId link : siblings) links_[link].siblings = siblings;
}

Bits StepClosure::offering_states(LocalAction id) const {
  const Submodel::Action& local_action = submodel_.actions[id];
  Bits bits = no_bits(submodel_.observations[local_action.observation].states.size());
  for (const LocalChoice choice : local_action.choices)
    set_bit(bits, submodel_.bit_of(submodel_.choices[choice].state));
  return bits;
}

bool StepClosure::is_useless(LocalObservation observation, BitsView bits) {
  budget_.spend(bits.size() + known_.maximal(observation).size() / 4);
  return known_.covers(observation, bits);
}

void StepClosure::add_option(LinkId id, const Bits* picked) {
  Link& link = links_[id];
  const LocalObservation observation = submodel_.actions[link.local_action].observation;
  if (known_.is_won(observation) || budget_.exhausted()) return;
  Bits bits = offering_states(link.local_action);
  for (const Step step : steps_[id]) {
    if (picked == nullptr || !has_bit(*picked, step.to_bit)) clear_bit(bits, step.from_bit);
  }
  budget_.spend(
      8 +
      (steps_[id].size() + submodel_.actions[link.local_action].choices.size() + link.options.size()) / 4);
  // Intersecting only shrinks a set, so one that is covered now can never give anything new.
  if (is_useless(observation, bits) || !link.options.add(bits, Age::Fresh)) return;
  link.has_fresh = true;
  if (!queued_[link.local_action]) queue_.push_back(link.siblings[0]);
  queued_[link.local_action] = true;
}

Antichain<StepClosure::Age> StepClosure::intersect(LocalObservation observation, const Antichain<Age>& left,
                                                   const Antichain<Age>& right) {
  Antichain<Age> result;
  Bits bits;
  for (size_t i = 0; i < left.size() && !budget_.exhausted(); ++i) {
    bits.resize(left[i].size());
    budget_.spend(1 + right.size() / 4);
    if (right.find_superset(left[i])) {
      result.add(left[i], Age::Fresh);
      continue;
    }
    for (size_t j = 0; j < right.size(); ++j) {
      std::ranges::transform(left[i], right[j], bits.begin(), std::bit_and());
      budget_.spend(1 + result.size() / 4);
      if (!result.find_superset(bits) && !is_useless(observation, bits))
        result.add_maximal(bits, Age::Fresh, [](Age) {});
    }
  }
  return result;
}

void StepClosure::combine(LinkId first) {
  const LocalAction local_action = links_[first].local_action;
  const IdRange<LinkId> siblings = links_[first].siblings;
  const LocalObservation observation = submodel_.actions[local_action].observation;
  queued_[local_action] = false;
  // A new result uses a fresh option. Once one link's options were all fresh, every result has been seen.
  bool saw_all = known_.is_won(observation);
  for (const LinkId id : siblings) {
    Link& link = links_[id];
    if (!std::exchange(link.has_fresh, false)) continue;
    Antichain<Age> results;
    bool all_fresh = true;
    for (size_t i = 0; i < link.options.size(); ++i) {
      const bool fresh = std::exchange(link.options.tag(i), Age::Combined) == Age::Fresh;
      all_fresh = all_fresh && fresh;
      if (fresh && !saw_all && !is_useless(observation, link.options[i]))
        results.add(link.options[i], Age::Fresh);
    }
    saw_all = saw_all || all_fresh;
    for (const LinkId other : siblings) {
      if (results.size() == 0) break;
      if (other != id) results = intersect(observation, results, links_[other].options);
    }
    for (size_t i = 0; i < results.size() && !budget_.exhausted(); ++i) {
      budget_.spend(64 + 8 * uint64_t{submodel_.actions[local_action].choices.size()});
      if (!is_useless(observation, results[i])) known_.add_step(local_action, results[i]);
    }
  }
}

void StepClosure::advance(uint64_t slice) {
  const uint64_t start = budget_.spent();
  while (!is_closed() && budget_.spent() - start < slice && !budget_.exhausted()) {
    if (next_set_ < known_.all().size()) {
      const KnownSets::Set& set = known_.all()[to_id<SetId>(next_set_++)];
      if (!set.is_maximal) continue;
      for (const LinkId link : links_into_[set.observation]) add_option(link, &set.bits);
    } else {
      const LinkId first = queue_.front();
      queue_.pop_front();
      combine(first);
    }
  }
}

}  // namespace pomshield::sat
