#include "lib/solve/sat/submodel.hpp"

#include "lib/base/containers/hash_map.hpp"

namespace pomshield::sat {
namespace {

/// Maps global states to local ones. A table for the whole model would make many small factors quadratic.
class LocalIds {
 public:
  LocalIds(size_t model_states, size_t scope_states)
      : dense_(64 * scope_states >= model_states ? model_states : 0, kNo<LocalState>) {}

  LocalState& operator[](StateId state) {
    return dense_.empty() ? sparse_.try_emplace(state, kNo<LocalState>).first.value() : dense_[state];
  }

 private:
  IdVector<StateId, LocalState> dense_;
  HashMap<StateId, LocalState> sparse_;
};

struct Member {
  ObservationId observation;
  StateId state;
  bool is_outlet;

  auto operator<=>(const Member&) const = default;
};

std::vector<Member> sorted_members(const Problem& problem, std::span<const StateId> scope, LocalIds& local) {
  const Pomdp& pomdp = problem.pomdp;
  std::vector<Member> members;
  const auto admit = [&](StateId state, bool is_outlet) {
    if (local[state] != kNo<LocalState> || !problem.is_safe(state) || problem.is_goal(state)) return;
    local[state] = LocalState{};
    members.push_back({pomdp.observation(state), state, is_outlet});
  };
  for (const StateId state : scope) admit(state, false);
  const size_t inner_count = scope.size() == pomdp.state_count() ? 0 : members.size();
  for (size_t i = 0; i < inner_count; ++i) {
    for (const ChoiceId choice : pomdp.choices(members[i].state)) {
      if (!problem.is_safe(choice)) continue;
      for (const StateId target : pomdp.targets(choice)) admit(target, true);
    }
  }
  std::ranges::sort(members);
  return members;
}

struct Offer {
  ActionId action;
  LocalState state;
  ChoiceId choice;
};

std::vector<Offer> offers_by_action(const Problem& problem, const Submodel& submodel,
                                    IdRange<LocalState> states) {
  std::vector<Offer> offers;
  for (const LocalState state : states) {
    if (submodel.states[state].is_outlet) continue;
    for (const ChoiceId choice : problem.pomdp.choices(submodel.states[state].global)) {
      if (problem.is_safe(choice)) offers.push_back({problem.pomdp.action(choice), state, choice});
    }
  }
  std::ranges::stable_sort(offers, {}, &Offer::action);
  return offers;
}

}  // namespace

Submodel::Submodel(const Problem& problem, std::span<const StateId> scope) {
  LocalIds local(problem.pomdp.state_count(), scope.size());
  for (const Member& member : sorted_members(problem, scope, local)) {
    if (observations.empty() || observations.back().global != member.observation) {
      const auto first = static_cast<uint32_t>(states.size());
      observations.add({member.observation, {first, first}, {}, 0});
    }
    local[member.state] =
        states.add({member.state, to_id<LocalObservation>(observations.size() - 1), member.is_outlet});
    ++observations.back().states.last;
    if (!member.is_outlet) ++observations.back().inner_count;
  }
  for (const LocalObservation id : observations.ids()) {
    Observation& observation = observations[id];
    observation.actions.first = static_cast<uint32_t>(actions.size());
    for (const Offer& offer : offers_by_action(problem, *this, observation.states)) {
      if (actions.size() == observation.actions.first || actions.back().action != offer.action) {
        const auto first = static_cast<uint32_t>(choices.size());
        actions.add({id, offer.action, {first, first}});
      }
      bool is_progress = problem.aim == Aim::Stay;
      for (const StateId target : problem.pomdp.targets(offer.choice)) {
        // A safe choice leads to local states and goals only.
        const LocalState next = local[target];
        if (next == kNo<LocalState>) {
          is_progress = true;
        } else {
          successors.append(next);
        }
      }
      successors.close_row();
      choices.add({offer.state, to_id<LocalAction>(actions.size() - 1), is_progress});
      ++actions.back().choices.last;
    }
    observation.actions.last = static_cast<uint32_t>(actions.size());
  }
  predecessors = Rows<LocalState, LocalChoice>::grouped(states.size(), [&](const auto& emit) {
    for (const LocalChoice choice : choices.ids()) {
      for (const LocalState next : successors[choice]) emit(next, choice);
    }
  });
}

}  // namespace pomshield::sat
