#include "lib/model/model.hpp"

#include "lib/base/phrases.hpp"

namespace pomshield {

std::string describe_values(const prism::Program& program, std::span<const double> values) {
  constexpr size_t kMostVariables = 60;
  std::vector<std::string> parts;
  for (const prism::Variable& variable : program.variables) {
    parts.push_back(variable.name + "=" + format_value(values[parts.size()], variable.type));
  }
  return "(" + list_some(parts, kMostVariables) + ")";
}

Error in_state(const Error& error, const std::string& state) {
  if (error.kind() != ErrorKind::Model && error.kind() != ErrorKind::Type) return error;
  return {error.kind(), fmt::format("{}, in state {}", error.what(), state), error.place()};
}

std::vector<std::string> Model::names(std::span<const ActionId> actions) const {
  std::vector<std::string> result;
  for (const ActionId action : actions) result.push_back(name(action));
  return result;
}

ActionId Model::find_action(std::string_view name) const {
  const auto found = std::ranges::lower_bound(program.actions, name);
  if (found == program.actions.end() || *found != name) return kNo<ActionId>;
  return to_id<ActionId>(found - program.actions.begin());
}

std::string Model::describe(StateId state) const {
  std::vector<double> values(program.variables.size());
  layout.unpack(packed(state), values);
  return describe_values(program, values) +
         (steps_made.empty() ? "" : fmt::format(" at step {}", steps_made[state]));
}

std::string Model::describe_plain(ObservationId observation) const {
  std::vector<std::string> parts;
  for (const auto& [name, term, at] : program.observables) {
    parts.push_back(name + "=" + format_value(observation_values[observation][parts.size()], term->type));
  }
  return "(" + join(parts) + ")";
}

std::string Model::describe(ActionId action) const {
  return action == prism::kUnlabelled ? "the unlabelled action" : "'" + name(action) + "'";
}

std::string Model::describe(std::span<const StateId> states) const {
  constexpr size_t kMostStates = 4;
  std::vector<std::string> parts;
  for (const StateId state : states.first(std::min(states.size(), kMostStates)))
    parts.push_back(describe(state));
  if (states.size() > parts.size()) parts.push_back(fmt::format("and {} more", states.size() - parts.size()));
  return "{" + join(parts) + "}";
}

void Model::evaluate(const prism::Term* term, const std::function<void(StateId, double)>& visit) const {
  const size_t variables = program.variables.size();
  Evaluator evaluator(variables + 2);
  const Closure* closure = evaluator.compile(term);
  auto next_deadlock = deadlocks.begin();
  for (const StateId state : pomdp.states()) {
    const std::span<double> values = evaluator.next_state();
    layout.unpack(packed(state), values);
    const bool deadlocked = next_deadlock != deadlocks.end() && *next_deadlock == state;
    if (deadlocked) ++next_deadlock;
    values[variables] = prism::truth(raw(state) < pomdp.initial_states().size());
    values[variables + 1] = prism::truth(deadlocked);
    try {
      visit(state, evaluator(closure));
    } catch (const Error& error) {
      throw in_state(error, describe(state));
    }
  }
}

}  // namespace pomshield
