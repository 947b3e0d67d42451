#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "lib/base/hash.hpp"
#include "lib/base/interner.hpp"
#include "lib/model/rewards.hpp"
#include "lib/load/prism/successors.hpp"

namespace pomshield {

/// A built POMDP together with what its states, actions and observations mean in the source.
struct Model {
  explicit Model(std::shared_ptr<const prism::Program> source)
      : shared_program(std::move(source)), program(*shared_program), layout(program.variables) {}

  std::shared_ptr<const prism::Program> shared_program;
  const prism::Program& program;
  StateLayout layout;
  std::vector<uint64_t> packed_states;
  Pomdp pomdp;
  Interner<ObservationId, double> observation_values;
  Rewards rewards;
  std::vector<IdVector<StateId, bool>> labels;  // In the program's order.
  std::vector<StateId> deadlocks;
  std::vector<std::pair<StateId, CommandClash>> clashes;
  // Only where a step bound is unfolded: the count of each state, and what each observation shows besides it.
  IdVector<StateId, uint32_t> steps_made;
  IdVector<ObservationId, ObservationId> plain_observations;
  /// Of states, transitions, actions and observations: not of comments, layout or rewards.
  Fingerprint fingerprint;
  double seconds_build = 0;

  const uint64_t* packed(StateId state) const { return &packed_states[raw(state) * layout.words()]; }
  double value(StateId state, VariableId variable) const {
    return layout.field(variable).unpack(packed(state));
  }
  /// Its id in `observation_values`.
  ObservationId plain(ObservationId observation) const {
    return plain_observations.empty() ? observation : plain_observations[observation];
  }
  const std::string& name(ActionId action) const { return program.actions[action]; }
  std::vector<std::string> names(std::span<const ActionId> actions) const;
  /// kNo if no action has this name.
  ActionId find_action(std::string_view name) const;

  /// "(x=1, done=false)"
  std::string describe(StateId state) const;
  std::string describe(ObservationId observation) const { return describe_plain(plain(observation)); }
  std::string describe_plain(ObservationId observation) const;
  /// "'east'", or words for the unlabelled action.
  std::string describe(ActionId action) const;
  /// The first few states and how many more there are.
  std::string describe(std::span<const StateId> states) const;

  /// Calls `visit` with each state and the term's value there.
  void evaluate(const prism::Term* term, const std::function<void(StateId, double)>& visit) const;
};

std::string describe_values(const prism::Program& program, std::span<const double> values);

/// The error with "in state (...)" added, if it is one that evaluating an expression can raise.
Error in_state(const Error& error, const std::string& state);

}  // namespace pomshield
