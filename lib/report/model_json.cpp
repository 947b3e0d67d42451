#include "lib/report/model_json.hpp"

namespace pomshield {
namespace {

Json value_json(double value, ValueType type) {
  if (type == ValueType::Bool) return value != 0;
  return type == ValueType::Int ? json_number(value) : json_real(value);
}

Json value_json(double value, const Variable& variable) {
  if (variable.is_enumerated() && value == Variable::kNotYet) return nullptr;
  return variable.values.are_numbers() ? value_json(value, variable.type) : Json(variable.format(value));
}

/// For names that are known to differ. The object's own insertion would search all earlier ones.
void append_field(Json& object, const std::string& name, Json value) {
  object.get_ref<Json::object_t&>().Container::emplace_back(name, std::move(value));
}

Json rewards_json(const Model& model, std::span<const double> values) {
  Json rewards = Json::object();
  for (size_t i = 0; i < values.size(); ++i)
    append_field(rewards, model.vocabulary.rewards[i], json_number(values[i]));
  return rewards;
}

Json exported_state(const Model& model, StateId state) {
  const Vocabulary& vocabulary = model.vocabulary;
  const Pomdp& pomdp = model.pomdp;
  Json values = Json::array();
  for (const VariableId id : vocabulary.variables.ids())
    values.push_back(value_json(model.value(state, id), vocabulary.variables[id]));
  Json observation = Json::array();
  for (const double value : model.observation_values[pomdp.observation(state)])
    observation.push_back(value_json(value, vocabulary.observables[observation.size()]));
  Json labels = Json::array();
  for (size_t i = 0; i < vocabulary.labels.size(); ++i) {
    if (model.labels[i][state]) labels.push_back(vocabulary.labels[i]);
  }
  Json choices = Json::array();
  for (const ChoiceId choice : pomdp.choices(state)) {
    Json successors = Json::array();
    for (const StateId target : pomdp.targets(choice)) {
      successors.push_back(
          Json::array({raw(target), pomdp.written_probabilities(choice)[successors.size()]}));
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

std::vector<ActionId> used_actions(const Model& model) {
  IdVector<ActionId, bool> used(model.vocabulary.actions.size());
  for (const ChoiceId choice : IdRange<ChoiceId>{0, static_cast<uint32_t>(model.pomdp.choice_count())})
    used[model.pomdp.action(choice)] = true;
  std::vector<ActionId> actions;
  for (const ActionId action : used.ids()) {
    if (used[action]) actions.push_back(action);
  }
  return actions;
}

Json describe_model(const Model& model) {
  const Vocabulary& vocabulary = model.vocabulary;
  Json constants = Json::object();
  for (const auto& [name, type, value] : vocabulary.constants)
    append_field(constants, name, value_json(value, type));
  Json labels = Json::object();
  for (size_t i = 0; i < vocabulary.labels.size(); ++i) {
    size_t count = 0;
    for (const StateId state : model.pomdp.originals()) count += model.labels[i][state] ? 1 : 0;
    append_field(labels, vocabulary.labels[i], count);
  }
  Json declared;
  for (const auto& [name, count] : vocabulary.declared_counts) declared[name] = count;
  return {{"file", vocabulary.file_name},
          {"format", vocabulary.format},
          {"declared", std::move(declared)},
          {"discount", or_null(vocabulary.discount)},
          {"constants", std::move(constants)},
          {"states", model.pomdp.original_count()},
          {"choices", model.pomdp.choice_count()},
          {"transitions", model.pomdp.transition_count()},
          {"observations", model.pomdp.observation_count()},
          {"initial_states", model.pomdp.initial_states().size()},
          {"deadlocks", model.deadlocks.size()},
          {"variables", names_of(vocabulary.variables)},
          {"observables", names_of(vocabulary.observables)},
          {"labels", std::move(labels)},
          {"actions", model.names(used_actions(model))},
          {"rewards", vocabulary.rewards},
          {"fingerprint", model.fingerprint.hex()},
          {"seconds_build", model.seconds_build}};
}

Json state_json(const Model& model, StateId state) {
  Json values = Json::object();
  for (const VariableId id : model.vocabulary.variables.ids()) {
    const Variable& variable = model.vocabulary.variables[id];
    append_field(values, variable.name, value_json(model.value(state, id), variable));
  }
  return values;
}

Json observation_json(const Model& model, ObservationId observation) {
  Json values = Json::object();
  const double* value = model.observation_values[model.plain(observation)].data();
  for (const Variable& observable : model.vocabulary.observables)
    append_field(values, observable.name, value_json(*value++, observable));
  return values;
}

void export_json(const Model& model, const Monitor& monitor, PieceWriter& out) {
  std::vector<uint32_t> initial;
  std::vector<double> probabilities;
  for (const StateId state : model.pomdp.initial_states()) {
    initial.push_back(raw(state));
    probabilities.push_back(model.pomdp.initial_probability(state));
  }
  const std::string weights = model.pomdp.has_even_start()
                                  ? ""
                                  : fmt::format(R"("initial_probabilities": {}, )", to_text(probabilities));
  out.print(R"({{"schema": 1, "variables": {}, "observables": {}, "initial": {}, {}"states": [)",
            to_text(names_of(model.vocabulary.variables)), to_text(names_of(model.vocabulary.observables)),
            to_text(initial), weights);
  for (const StateId state : model.pomdp.states_with_copies()) {
    monitor.poll();
    out.print("{}\n{}", raw(state) == 0 ? "" : ",", to_text(exported_state(model, state)));
  }
  std::vector<uint32_t> deadlocks;
  for (const StateId state : model.deadlocks) deadlocks.push_back(raw(state));
  out.print("\n]{}}}\n", deadlocks.empty() ? "" : R"(, "deadlocks": )" + to_text(deadlocks));
  out.flush();
}

}  // namespace pomshield
