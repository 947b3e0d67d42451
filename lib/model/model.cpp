#include "lib/model/model.hpp"

#include "lib/base/text/phrases.hpp"

namespace pomshield {

std::string describe_values(std::span<const Variable> variables, std::span<const double> values) {
  constexpr size_t kMostVariables = 60;
  std::vector<std::string> parts;
  for (const Variable& variable : variables)
    parts.push_back(variable.name + "=" + variable.format(values[parts.size()]));
  return "(" + list_some(parts, kMostVariables) + ")";
}

std::vector<std::string> Model::names(std::span<const ActionId> actions) const {
  std::vector<std::string> result;
  for (const ActionId action : actions) result.push_back(name(action));
  return result;
}

ActionId Model::find_action(std::string_view name) const {
  const auto found = std::ranges::find(vocabulary.actions, name);
  if (found == vocabulary.actions.end()) return kNo<ActionId>;
  return to_id<ActionId>(found - vocabulary.actions.begin());
}

std::string Model::describe(StateId state) const {
  std::vector<double> values(vocabulary.variables.size());
  layout.unpack(packed(state), values);
  std::string text = describe_values(vocabulary.variables, values);
  if (product.has_clock()) {
    const uint32_t steps = product.steps_made[state];
    const bool may_be_later = steps == product.horizon && !product.is_step_bound;
    text += fmt::format(" at step {}{}", steps, may_be_later ? " or later" : "");
  }
  if (!product.exists() || product.is_step_bound) return text;
  const MissionState progress = product.progress[state];
  if (!Automaton::is_decided(progress))
    return text + fmt::format(" with [{:.200}] to do", product.automaton->text(progress));
  return text +
         (progress == Automaton::kFulfilled ? " with the mission fulfilled" : " with the mission failed");
}

std::vector<std::pair<MissionState, double>> Product::weigh_progress(std::span<const StateId> states,
                                                                     std::span<const double> weights) const {
  std::map<MissionState, double> sums;
  for (size_t i = 0; i < states.size(); ++i) sums[progress[states[i]]] += weights[i];
  return {sums.begin(), sums.end()};
}

std::vector<std::string> Model::missions_left(std::span<const StateId> states,
                                              std::span<const double> probabilities) const {
  std::vector<std::pair<MissionState, double>> ranked = product.weigh_progress(states, probabilities);
  std::ranges::stable_sort(ranked, std::greater(), &std::pair<MissionState, double>::second);
  std::vector<std::string> texts;
  for (const auto& [progress, weight] : ranked) {
    if (std::string text = product.automaton->text(progress); std::ranges::find(texts, text) == texts.end())
      texts.push_back(std::move(text));
  }
  return texts;
}

std::string Model::describe_plain(ObservationId observation) const {
  return describe_values(vocabulary.observables, observation_values[observation]);
}

std::string Model::describe(ActionId action) const {
  return action == kUnlabelled ? "the unlabelled action" : "'" + name(action) + "'";
}

std::string Model::describe(std::span<const StateId> states) const {
  constexpr size_t kMostStates = 4;
  std::vector<std::string> parts;
  for (const StateId state : states.first(std::min(states.size(), kMostStates)))
    parts.push_back(describe(state));
  if (states.size() > parts.size()) parts.push_back(fmt::format("and {} more", states.size() - parts.size()));
  return "{" + join(parts) + "}";
}

Fingerprint fingerprint_of(const Model& model) {
  Hasher hasher;
  model.pomdp.add_to(hasher);
  hasher.add_all(model.packed_states);
  for (const Variable& variable : model.vocabulary.variables)
    hasher.add(variable.name).add(static_cast<uint64_t>(static_cast<int64_t>(variable.low)));
  for (const std::string& action : model.vocabulary.actions) hasher.add(action);
  return hasher.finish();
}

}  // namespace pomshield
