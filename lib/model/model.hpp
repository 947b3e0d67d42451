#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "lib/base/hash.hpp"
#include "lib/base/interner.hpp"
#include "lib/model/rewards.hpp"
#include "lib/model/successors.hpp"

namespace pomshield {

/// A built POMDP together with what its states, actions and observations mean in the source.
struct Model {
  explicit Model(prism::Program source) : program(std::move(source)), layout(program.variables) {}

  prism::Program program;
  StateLayout layout;
  std::vector<uint64_t> packed_states;
  Pomdp pomdp;
  Interner<ObservationId, double> observation_values;
  Rewards rewards;
  std::vector<IdVector<StateId, bool>> labels;  // In the program's order.
  std::vector<StateId> deadlocks;
  std::vector<std::pair<StateId, CommandClash>> clashes;
  /// Of states, transitions, actions and observations: not of comments, layout or rewards.
  Fingerprint fingerprint;
  double seconds_build = 0;

  const uint64_t* packed(StateId state) const { return &packed_states[raw(state) * layout.words()]; }
  double value(StateId state, VariableId variable) const {
    return layout.field(variable).unpack(packed(state));
  }
  const std::string& name(ActionId action) const { return program.actions[action]; }
  std::vector<std::string> names(std::span<const ActionId> actions) const;
  /// kNo if no action has this name.
  ActionId find_action(std::string_view name) const;

  /// "(x=1, done=false)"
  std::string describe(StateId state) const;
  std::string describe(ObservationId observation) const;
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
