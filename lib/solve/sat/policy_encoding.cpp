#include "lib/solve/sat/policy_encoding.hpp"

#include "lib/base/math/components.hpp"
#include "lib/solve/tuning.hpp"

namespace pomshield::sat {
namespace {

// What the solver's operations cost, in the units of a Budget.
constexpr uint64_t kWorkPerLiteral = 8;
constexpr uint64_t kWorkPerVariableAndCall = 16;
constexpr uint64_t kWorkPerConflict = 4000;

}  // namespace

PolicyEncoding::PolicyEncoding(const Submodel& submodel, KnownSets& known, Budget& budget)
    : submodel_(submodel),
      known_(known),
      budget_(budget),
      observations_(submodel.observations.size()),
      covers_(submodel.states.size(), CMSat::lit_Undef),
      takes_(submodel.actions.size(), CMSat::lit_Undef) {
  // Nothing is found before the whole instance stands, so a part of it is not worth making.
  const uint64_t encoding = 3 * kWorkPerLiteral * known.open_step_count();
  if (known.all().empty()) budget.draw_on_reserve(encoding);
  budget.expect(encoding);
  if (budget.exhausted()) return;
  // The calls are many and easy, so simplifying between them never pays. Positive polarity gives large
  // policies.
  solver_.set_no_simplify();
  solver_.set_no_simplify_at_startup();
  solver_.set_no_bve();
  solver_.set_no_bva();
  solver_.set_default_polarity(true);

  Clause somewhere_new;
  for (const LocalObservation id : submodel.observations.ids()) {
    if (known.is_won(id)) continue;
    open_.push_back(id);
    observations_[id] = {new_variable(), new_variable(), new_variable(), {}};
    somewhere_new.push_back(observations_[id].acts);
    for (const LocalAction local_action : submodel.observations[id].actions)
      takes_[local_action] = new_variable();
    for (const LocalState state : submodel.observations[id].states) covers_[state] = new_variable();
  }
  choices_of_ = Rows<LocalState, LocalChoice>::grouped(submodel.states.size(), [&](const auto& emit) {
    for (const LocalChoice choice : submodel.choices.ids()) {
      if (is_encoded(submodel.choices[choice].state)) emit(submodel.choices[choice].state, choice);
    }
  });
  for (const LocalObservation id : open_) {
    if (!budget.exhausted()) encode_observation(id);
  }
  add(somewhere_new);
}

PolicyEncoding::Literal PolicyEncoding::new_variable() {
  solver_.new_var();
  budget_.spend(4 * kWorkPerLiteral);
  return Literal(solver_.nVars() - 1, false);
}

void PolicyEncoding::add(const Clause& clause) {
  budget_.spend(kWorkPerLiteral * clause.size());
  solver_.add_clause(clause);
}

void PolicyEncoding::encode_observation(LocalObservation id) {
  const Submodel::Observation& observation = submodel_.observations[id];
  const ObservationVariables& at = observations_[id];
  add({~at.acts, ~at.hands_over});
  add({~at.hands_over, at.later_set});
  for (const LocalAction local_action : observation.actions) add({~takes_[local_action], at.acts});
  Clause covers_something{~at.acts};
  for (const LocalState state : observation.states) {
    const Literal covered = covers_[state];
    covers_something.push_back(covered);
    Clause moves_on{~covered, at.hands_over};
    auto choice = choices_of_[state].begin();
    for (const LocalAction local_action : observation.actions) {
      if (choice == choices_of_[state].end() || submodel_.choices[*choice].local_action != local_action) {
        add({~covered, ~takes_[local_action]});
        continue;
      }
      bool leaves = submodel_.choices[*choice].is_progress;
      for (const LocalState next : submodel_.successors[*choice++]) {
        leaves = leaves || next != state;
        if (next != state && is_encoded(next)) add({~covered, ~takes_[local_action], covers_[next]});
      }
      if (leaves) moves_on.push_back(takes_[local_action]);
    }
    add(moves_on);
  }
  add(covers_something);
}

void PolicyEncoding::encode_new_sets() {
  for (; next_set_ < known_.all().size() && !budget_.exhausted(); ++next_set_) {
    const auto id = to_id<SetId>(next_set_);
    const KnownSets::Set& set = known_.all()[id];
    ObservationVariables& at = observations_[set.observation];
    if (!set.is_maximal || at.acts == CMSat::lit_Undef) continue;
    const Literal picked = new_variable();
    // Where the covered states lie in a known set the policy may as well hand over, so acting must be new.
    Clause goes_beyond{~at.acts};
    for (const LocalState state : submodel_.observations[set.observation].states) {
      if (has_bit(set.bits, submodel_.bit_of(state))) continue;
      add({~picked, ~covers_[state]});
      goes_beyond.push_back(covers_[state]);
    }
    add(goes_beyond);
    const Literal still_later = new_variable();
    add({~at.later_set, picked, still_later});
    at.later_set = still_later;
    std::erase_if(at.picks, [&](const auto& pick) {
      const bool outdated = !known_.all()[pick.first].is_maximal;
      if (outdated) add({~pick.second});
      return outdated;
    });
    at.picks.emplace_back(id, picked);
  }
}

CMSat::lbool PolicyEncoding::solve() {
  Clause assumptions;
  for (const LocalObservation id : open_) assumptions.push_back(~observations_[id].later_set);
  while (!budget_.exhausted()) {
    const uint64_t conflicts = solver_.get_sum_conflicts();
    solver_.set_max_confl(kConflictsPerCall);
    const CMSat::lbool answer = solver_.solve(&assumptions);
    budget_.spend(kWorkPerVariableAndCall * solver_.nVars() +
                  kWorkPerConflict * (1 + solver_.get_sum_conflicts() - conflicts));
    if (answer != CMSat::l_Undef) return answer;
  }
  return CMSat::l_Undef;
}

bool PolicyEncoding::holds(Literal literal) const {
  return solver_.get_model()[literal.var()] == CMSat::l_True;
}

Policy PolicyEncoding::read_policy(StateFlags& covered) const {
  Policy policy(submodel_);
  for (const LocalObservation id : open_) {
    const Submodel::Observation& observation = submodel_.observations[id];
    Bits bits = no_bits(observation.states.size());
    for (const LocalState state : observation.states) {
      covered[state] = holds(covers_[state]) ? 1 : 0;
      if (covered[state] != 0) set_bit(bits, submodel_.bit_of(state));
    }
    if (holds(observations_[id].acts)) {
      policy.is_acting[id] = 1;
      for (const LocalAction local_action : observation.actions)
        policy.takes[local_action] = holds(takes_[local_action]) ? 1 : 0;
    } else {
      policy.handover[id] = known_.find_superset(id, bits).value_or(kNo<SetId>);
    }
  }
  return policy;
}

// The policy never leaves a bottom component of stuck states. To cover one of its states, a policy has to
// hand over somewhere in it, or take an action that leads out of it.
void PolicyEncoding::forbid_loops(const Policy& policy, const std::vector<LocalState>& stuck) {
  enum class Vertex : uint32_t {};
  const auto vertex_of = [&](LocalState state) {
    return to_id<Vertex>(std::ranges::lower_bound(stuck, state) - stuck.begin());
  };
  Rows<Vertex, Vertex> graph;
  for (const LocalState state : stuck) {
    for (const LocalChoice choice : choices_of_[state]) {
      if (policy.takes[submodel_.choices[choice].local_action] == 0) continue;
      for (const LocalState next : submodel_.successors[choice]) graph.append(vertex_of(next));
    }
    graph.close_row();
  }
  const Rows<ComponentId, Vertex> components = strong_components(graph);
  IdVector<LocalState, ComponentId> component_of(submodel_.states.size(), kNo<ComponentId>);
  for (const ComponentId component : components.ids()) {
    for (const Vertex vertex : components[component]) component_of[stuck[raw(vertex)]] = component;
    const auto is_outside = [&](LocalState state) { return component_of[state] != component; };
    Clause ways_out;
    for (const Vertex vertex : components[component]) {
      const LocalState state = stuck[raw(vertex)];
      ways_out.push_back(observations_[submodel_.observation_of(state)].hands_over);
      for (const LocalChoice choice : choices_of_[state]) {
        if (submodel_.choices[choice].is_progress ||
            std::ranges::any_of(submodel_.successors[choice], is_outside)) {
          ways_out.push_back(takes_[submodel_.choices[choice].local_action]);
        }
      }
    }
    if (std::ranges::any_of(ways_out, [&](Literal literal) { return holds(literal); })) {
      continue;  // Not a bottom component.
    }
    const Literal entered = new_variable();
    for (const Vertex vertex : components[component]) add({~covers_[stuck[raw(vertex)]], entered});
    ways_out.push_back(~entered);
    add(ways_out);
  }
}

PolicyEncoding::Outcome PolicyEncoding::find() {
  encode_new_sets();
  for (;;) {
    const CMSat::lbool answer = solve();
    if (answer == CMSat::l_Undef) return Outcome::OutOfBudget;
    if (answer == CMSat::l_False) return Outcome::NoneLeft;
    StateFlags covered(submodel_.states.size());
    Policy policy = read_policy(covered);
    const Progress progress = find_progress(submodel_, policy, covered, budget_);
    std::vector<LocalState> stuck;
    for (const LocalObservation id : open_) {
      for (const LocalState state : submodel_.observations[id].states) {
        if (policy.is_acting[id] != 0 && covered[state] != 0 && progress.arrives[state] == 0)
          stuck.push_back(state);
      }
    }
    forbid_loops(policy, stuck);
    // Even a policy that is stuck in places may win something new elsewhere.
    if (adopt_policy(submodel_, std::move(policy), known_, budget_)) return Outcome::FoundSets;
  }
}

bool PolicyEncoding::is_outdated() const {
  return 4 * (submodel_.observations.size() - known_.won_count()) < 3 * open_.size();
}

}  // namespace pomshield::sat
