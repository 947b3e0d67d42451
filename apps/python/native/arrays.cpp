#include "apps/python/native/arrays.hpp"

#include "lib/report/model_json.hpp"

namespace pomshield::python {

namespace {

template <class T>
py::bytearray bytes_of(const std::vector<T>& items) {
  return {reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T)};
}

}  // namespace

Numbering::Numbering(const Model& model, const std::optional<ArrayTerms>& arrays, const Model* written)
    : action_numbers_(model.vocabulary.actions.size()) {
  arrays ? follow_caller(model, *arrays) : follow_file(model);
  if (!arrays && written != nullptr) actions_ = used_actions(*written);
  for (uint32_t number = 0; number < actions_.size(); ++number) action_numbers_[actions_[number]] = number;
}

void Numbering::follow_file(const Model& model) {
  state_count_ = model.pomdp.original_count();
  states_ = model.pomdp.original_numbers();
  actions_ = used_actions(model);
  observation_count_ = model.observation_values.size();
  for (uint32_t number = 0; number < observation_count_; ++number) observations_.push_back(number);
}

void Numbering::follow_caller(const Model& model, const ArrayTerms& arrays) {
  state_count_ = model.vocabulary.variables[VariableId{}].values.size();
  for (const StateId state : model.pomdp.states_with_copies())
    states_.push_back(static_cast<uint32_t>(model.value(state, VariableId{})));
  for (const std::string& name : arrays.actions) actions_.push_back(model.find_action(name));
  const uint32_t readings = model.vocabulary.observables[0].values.size();
  observation_count_ = readings;
  for (size_t id = 0; id < model.observation_values.size(); ++id) {
    const double value = model.observation_values[to_id<ObservationId>(id)][0];
    // The silence before the first step comes after the caller's observations.
    if (value == Variable::kNotYet) ++observation_count_;
    observations_.push_back(value == Variable::kNotYet ? readings : static_cast<uint32_t>(value));
  }
}

py::bytearray Numbering::dense(const Belief& belief) const {
  std::vector<double> probabilities(state_count_);
  // However unlikely, a state of the support stays above 0.
  for (size_t i = 0; i < belief.support().size(); ++i)
    probabilities[of(belief.support()[i])] +=
        std::max(belief.probabilities()[i], std::numeric_limits<double>::min());
  return bytes_of(probabilities);
}

py::dict columns_of(const Model& model, const Numbering& numbering) {
  const Pomdp& pomdp = model.pomdp;
  std::vector<std::array<uint32_t, 4>> steps;
  std::vector<double> probabilities;
  std::vector<double> start(numbering.state_count());
  std::vector<double> values;
  std::vector<uint8_t> labels;
  const size_t structures = model.vocabulary.rewards.size();
  std::vector<double> rewards(numbering.state_count() * numbering.actions().size() * structures);
  for (const StateId state : pomdp.states_with_copies()) {
    start[numbering.of(state)] += pomdp.initial_probability(state);
    if (pomdp.is_copy(state)) continue;
    for (const VariableId id : model.vocabulary.variables.ids()) values.push_back(model.value(state, id));
    for (const IdVector<StateId, bool>& label : model.labels) labels.push_back(label[state] ? 1 : 0);
    for (const ChoiceId choice : pomdp.choices(state)) {
      const uint32_t action = numbering.of(pomdp.action(choice));
      for (const StateId target : pomdp.targets(choice))
        steps.push_back(
            {action, numbering.of(state), numbering.of(target), numbering.of(pomdp.observation(target))});
      for (const Transition transition : pomdp.transitions(choice))
        probabilities.push_back(transition.probability);
      for (size_t i = 0; i < structures; ++i)
        rewards[(i * numbering.actions().size() + action) * numbering.state_count() + numbering.of(state)] =
            model.rewards.of(state)[i] + model.rewards.of(choice)[i];
    }
  }
  Json names{{"info", describe_model(model)},
             {"actions", model.names(numbering.actions())},
             {"observations", Json::array()}};
  for (size_t id = 0; id < pomdp.observation_count(); ++id)
    names["observations"].push_back(observation_json(model, to_id<ObservationId>(id)));
  using py::literals::operator""_a;
  return py::dict("steps"_a = bytes_of(steps), "probabilities"_a = bytes_of(probabilities),
                  "start"_a = bytes_of(start), "values"_a = bytes_of(values), "labels"_a = bytes_of(labels),
                  "rewards"_a = bytes_of(rewards), "names"_a = to_str(to_text(names)));
}

}  // namespace pomshield::python
