#include "lib/load/expressions.hpp"

#include "lib/base/text/phrases.hpp"
#include "lib/load/evaluator.hpp"

namespace pomshield {

namespace {

/// The slots of an expression are the variables, then "init" and "deadlock", then the stored labels.
size_t first_label_slot(const Vocabulary& vocabulary) { return vocabulary.variables.size() + 2; }

std::optional<prism::VariableTest> find_label(const Vocabulary& vocabulary, std::string_view label) {
  const auto equals = [](size_t slot, uint32_t value) {
    return prism::VariableTest{to_id<VariableId>(slot), prism::Binary::Equal, static_cast<double>(value)};
  };
  if (const auto stored = std::ranges::find(vocabulary.labels, label); stored != vocabulary.labels.end())
    return equals(first_label_slot(vocabulary) + (stored - vocabulary.labels.begin()), 1);
  for (const VariableId id : vocabulary.variables.ids()) {
    const Variable& variable = vocabulary.variables[id];
    std::optional<uint32_t> value =
        vocabulary.variables.size() == 1 ? variable.values.find(label) : std::nullopt;
    for (const std::string& name : {variable.name, variable.other_name}) {
      if (!value && label.starts_with(name + "="))
        value = variable.values.find(label.substr(name.size() + 1));
    }
    if (value) return equals(raw(id), *value);
  }
  return std::nullopt;
}

std::string label_hint(const Vocabulary& vocabulary, std::string_view label) {
  std::vector<std::string> known = vocabulary.labels;
  for (const Variable& variable : vocabulary.variables) {
    if (!variable.is_enumerated()) continue;
    for (const std::string& name : {variable.name, variable.other_name}) {
      if (label.starts_with(name + "=")) return variable.values.hint(label.substr(name.size() + 1));
    }
    if (vocabulary.variables.size() == 1) return variable.values.hint(label);
    known.push_back(variable.name + "=" + variable.values[0]);
  }
  return fmt::format(" (there are, for example: {}){}", list_some(known), suggestion(label, known));
}

}  // namespace

Fingerprint fingerprint_of_request(const LoadRequest& request) {
  static_assert(std::has_unique_object_representations_v<Limits>);
  Hasher hasher;
  hasher.add_all(std::span(&request.limits, 1)).add(request.constants.size()).add(request.labels.size());
  for (const std::string& list : request.constants) hasher.add(list);
  for (const auto& [label, states] : request.labels) hasher.add(label).add_all(states);
  if (request.observes_start) hasher.add("observed start");
  for (const std::string& list : request.world.replacing) hasher.add("replacing").add(list);
  if (request.world.is_another_file) hasher.add("another file");
  for (const Valuation& root : request.roots) hasher.add("root").add_all(root);
  if (!request.properties) return hasher.finish();
  const prism::syntax::File& declared = request.properties->declarations;
  if (!declared.constants.empty() || !declared.formulas.empty() || !declared.labels.empty())
    hasher.add(request.properties->source->text());
  return hasher.finish();
}

bool has_label(const Vocabulary& vocabulary, std::string_view label) {
  return find_label(vocabulary, label).has_value();
}

std::vector<Vocabulary::Constant> constants_of(const prism::Program& program) {
  std::vector<Vocabulary::Constant> constants;
  for (const auto& [name, term, at] : program.given_constants)
    constants.push_back({name, term->type, term->value});
  return constants;
}

Model empty_model(Vocabulary vocabulary, const LoadRequest& request) {
  const auto shared = std::make_shared<Vocabulary>(std::move(vocabulary));
  prism::OutsideNames names{{},
                            [shared](std::string_view label) { return find_label(*shared, label); },
                            [shared](std::string_view label) { return label_hint(*shared, label); }};
  for (const Variable& variable : shared->variables)
    names.variables.emplace_back(variable.name, variable.type);
  auto expressions = std::make_shared<Expressions>(
      Expressions{{std::move(names), request.constants, request.limits, request.properties, request.world}});
  shared->constants = constants_of(expressions->program);
  shared->limits = request.limits;
  return {shared, std::move(expressions)};
}

void evaluate(const Model& model, const prism::Term* term,
              const std::function<void(StateId, double)>& visit) {
  const Pomdp& pomdp = model.pomdp;
  const size_t variables = model.vocabulary.variables.size();
  // A program has the formulas of its labels, and reads no slots for them.
  const size_t labels = model.expressions->program.labels.empty() ? model.labels.size() : 0;
  Evaluator evaluator(first_label_slot(model.vocabulary) + labels);
  const Closure* closure = evaluator.compile(term);
  IdVector<StateId, bool> is_initial(pomdp.state_count());
  for (const StateId state : pomdp.initial_states()) is_initial[pomdp.original(state)] = true;
  auto next_deadlock = model.deadlocks.begin();
  double value = 0;
  for (const StateId state : pomdp.states_with_copies()) {
    if (pomdp.is_copy(state)) {
      visit(state, value);
      continue;
    }
    const std::span<double> values = evaluator.next_state();
    model.layout.unpack(model.packed(state), values);
    const bool deadlocked = next_deadlock != model.deadlocks.end() && *next_deadlock == state;
    if (deadlocked) ++next_deadlock;
    values[variables] = prism::truth(is_initial[state]);
    values[variables + 1] = prism::truth(deadlocked);
    for (size_t i = 0; i < labels; ++i)
      values[first_label_slot(model.vocabulary) + i] = prism::truth(model.labels[i][state]);
    try {
      visit(state, value = evaluator(closure));
    } catch (const Error& error) {
      throw in_state(error, model.describe(state));
    }
  }
}

Error in_state(const Error& error, const std::string& state) {
  if (error.kind() != ErrorKind::Model && error.kind() != ErrorKind::Type) return error;
  return {error.kind(), fmt::format("{}, in state {}", error.what(), state), error.place()};
}

}  // namespace pomshield
