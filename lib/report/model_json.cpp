#include "lib/report/model_json.hpp"

namespace pomshield {
namespace {

Json value_json(double value, prism::Type type) {
  if (type == prism::Type::Bool) return value != 0;
  return type == prism::Type::Int ? json_number(value) : json_real(value);
}

/// For names that are known to differ. The object's own insertion would search all earlier ones.
void append_field(Json& object, const std::string& name, Json value) {
  object.get_ref<Json::object_t&>().Container::emplace_back(name, std::move(value));
}

Json rewards_json(const Model& model, std::span<const double> values) {
  Json rewards = Json::object();
  for (size_t i = 0; i < values.size(); ++i)
    append_field(rewards, model.program.rewards[i].name, json_number(values[i]));
  return rewards;
}

std::vector<std::string> used_actions(const Model& model) {
  IdVector<ActionId, bool> used(model.program.actions.size());
  for (const ChoiceId choice : IdRange<ChoiceId>{0, static_cast<uint32_t>(model.pomdp.choice_count())})
    used[model.pomdp.action(choice)] = true;
  std::vector<std::string> names;
  for (const ActionId action : used.ids()) {
    if (used[action]) names.push_back(model.name(action));
  }
  return names;
}

Json exported_state(const Model& model, StateId state) {
  const prism::Program& program = model.program;
  const Pomdp& pomdp = model.pomdp;
  Json values = Json::array();
  for (const VariableId id : program.variables.ids())
    values.push_back(value_json(model.value(state, id), program.variables[id].type));
  Json observation = Json::array();
  for (const double value : model.observation_values[pomdp.observation(state)]) {
    observation.push_back(value_json(value, program.observables[observation.size()].term->type));
  }
  Json labels = Json::array();
  for (size_t i = 0; i < program.labels.size(); ++i) {
    if (model.labels[i][state]) labels.push_back(program.labels[i].name);
  }
  Json choices = Json::array();
  for (const ChoiceId choice : pomdp.choices(state)) {
    Json successors = Json::array();
    for (const StateId target : pomdp.targets(choice)) {
      successors.push_back(Json::array({raw(target), pomdp.probabilities(choice)[successors.size()]}));
    }
    choices.push_back({{"action", model.name(pomdp.action(choice))},
                       {"rewards", rewards_json(model, model.rewards.of(choice))},
                       {"successors", std::move(successors)}});
  }
  return {{"values", std::move(values)},
          {"observation", std::move(observation)},
          {"labels", std::move(labels)},
          {"rewards", rewards_json(model, model.rewards.of(state))},
          {"choices", std::move(choices)}};
}

}  // namespace

Json describe_model(const Model& model) {
  const prism::Program& program = model.program;
  Json constants = Json::object();
  for (const auto& [name, term, at] : program.given_constants)
    append_field(constants, name, value_json(term->value, term->type));
  Json labels = Json::object();
  for (size_t i = 0; i < program.labels.size(); ++i)
    append_field(labels, program.labels[i].name, std::ranges::count(model.labels[i], true));
  return {{"file", program.file_name()},
          {"constants", std::move(constants)},
          {"states", model.pomdp.state_count()},
          {"choices", model.pomdp.choice_count()},
          {"transitions", model.pomdp.transition_count()},
          {"observations", model.pomdp.observation_count()},
          {"initial_states", model.pomdp.initial_states().size()},
          {"deadlocks", model.deadlocks.size()},
          {"variables", prism::names_of(program.variables)},
          {"observables", prism::names_of(program.observables)},
          {"labels", std::move(labels)},
          {"actions", used_actions(model)},
          {"rewards", prism::names_of(program.rewards)},
          {"fingerprint", model.fingerprint.hex()},
          {"seconds_build", model.seconds_build}};
}

Json state_json(const Model& model, StateId state) {
  Json values = Json::object();
  for (const VariableId id : model.program.variables.ids()) {
    const prism::Variable& variable = model.program.variables[id];
    append_field(values, variable.name, value_json(model.value(state, id), variable.type));
  }
  return values;
}

void export_model(const Model& model, const Monitor& monitor,
                  const std::function<void(std::string_view)>& write) {
  constexpr size_t kPieceBytes = 1 << 20;
  std::vector<uint32_t> initial;
  for (const StateId state : model.pomdp.initial_states()) initial.push_back(raw(state));
  std::string text =
      fmt::format(R"({{"schema": 1, "variables": {}, "observables": {}, "initial": {}, "states": [)",
                  to_text(prism::names_of(model.program.variables)),
                  to_text(prism::names_of(model.program.observables)), to_text(initial));
  for (const StateId state : model.pomdp.states()) {
    monitor.poll();
    text += (raw(state) == 0 ? "\n" : ",\n") + to_text(exported_state(model, state));
    if (text.size() > kPieceBytes) write(std::exchange(text, {}));
  }
  write(text + "\n]}\n");
}

}  // namespace pomshield
