#include "lib/load/drn_builder.hpp"

#include "lib/model/row_sharer.hpp"

#include <set>

namespace pomshield {

namespace {

/// Storm tells choices apart by their position, so the second "east" of a state is "east#2".
std::vector<std::string> action_names(const drn::State& state) {
  std::set<std::string> taken;
  std::map<std::string_view, size_t> counts;
  std::vector<std::string> names;
  for (const drn::Choice& choice : state.choices) {
    std::string name(choice.action);
    while (!taken.insert(name).second)
      name = fmt::format("{}#{}", choice.action, 1 + ++counts[choice.action]);
    names.push_back(std::move(name));
  }
  return names;
}

Vocabulary vocabulary_for(const drn::File& file) {
  Vocabulary vocabulary{.file_name = file.name,
                        .format = std::string(kDrnFormat),
                        .observables = {{"observation"}},
                        .rewards = file.reward_names};
  std::string number = "state";
  while (std::ranges::find(file.columns, number, &drn::Column::name) != file.columns.end()) number += "_id";
  vocabulary.variables.add({number, ValueType::Int, 0, static_cast<double>(file.states.size() - 1)});
  for (const auto& [name, type, values] : file.columns) {
    const auto [low, high] = std::ranges::minmax(values);
    vocabulary.variables.add({std::string(name), type, static_cast<double>(low), static_cast<double>(high)});
  }
  std::set<std::string> actions{""};
  uint64_t choices = 0;
  for (const drn::State& state : file.states) {
    for (std::string& name : action_names(state)) actions.insert(std::move(name));
    choices += state.choices.size();
  }
  vocabulary.actions.assign(actions.begin(), actions.end());
  for (const auto& label : file.labels) vocabulary.labels.emplace_back(label.first);
  vocabulary.declared_counts = {{"states", file.states.size()}, {"choices", choices}};
  return vocabulary;
}

/// By a state's number in the file. kNo for one that cannot be reached.
std::vector<StateId> reachable_ids(const drn::File& file, std::span<const Valuation> roots) {
  std::vector<StateId> ids(file.states.size(), kNo<StateId>);
  std::vector<uint32_t> pending = file.initial;
  for (const Valuation& root : roots) pending.push_back(static_cast<uint32_t>(root[0]));
  while (!pending.empty()) {
    const uint32_t number = pending.back();
    pending.pop_back();
    if (std::exchange(ids[number], StateId{}) != kNo<StateId>) continue;
    for (const drn::Choice& choice : file.states[number].choices) {
      for (const auto& step : choice.steps) pending.push_back(step.first);
    }
  }
  size_t count = 0;
  for (StateId& id : ids) id = id == kNo<StateId> ? id : to_id<StateId>(count++);
  return ids;
}

void add_state(const drn::State& state, StateId id, std::span<const StateId> ids, RowSharer& sharer,
               Model& model) {
  const auto row_of = [&](std::span<const double> rewards) {
    return rewards.empty() ? Rewards::RowId{} : model.rewards.row_for(rewards);
  };
  std::map<ActionId, const drn::Choice*> ordered;
  for (const std::string& name : action_names(state))
    ordered.emplace(model.find_action(name), &state.choices[ordered.size()]);
  for (const auto& [action, choice] : ordered) {
    std::map<StateId, double> merged;
    for (const auto& [target, probability] : choice->steps) merged[ids[target]] += probability;
    for (const auto& [target, probability] : merged) model.pomdp.add_transition(target, probability);
    model.pomdp.close_choice(action);
    model.rewards.add_choice(row_of(choice->rewards));
  }
  if (ordered.empty()) {
    model.deadlocks.push_back(id);
    model.pomdp.add_transition(id, 1);
    model.pomdp.close_choice(kUnlabelled);
    model.rewards.add_choice({});
  }
  sharer.close_state(
      model.observation_values.intern(std::array{static_cast<double>(state.observation)}).first);
  model.rewards.add_state(row_of(state.rewards));
}

}  // namespace

Model build_from_drn(const drn::File& file, const LoadRequest& request) {
  Model model = empty_model(vocabulary_for(file), request);
  const std::vector<StateId> ids = reachable_ids(file, request.roots);
  RowSharer sharer(model.pomdp);
  for (const uint32_t number : file.initial) model.pomdp.add_initial(ids[number]);
  for (size_t number = 0; number < ids.size(); ++number) {
    if (ids[number] == kNo<StateId>) continue;
    add_state(file.states[number], ids[number], ids, sharer, model);
    std::vector<double> values{static_cast<double>(number)};
    for (const drn::Column& column : file.columns) values.push_back(column.values[number]);
    std::ranges::copy(model.layout.pack(values), std::back_inserter(model.packed_states));
  }
  for (const auto& label : file.labels) {
    IdVector<StateId, bool>& holds = model.labels.emplace_back(model.pomdp.state_count());
    for (const uint32_t number : label.second) {
      if (ids[number] != kNo<StateId>) holds[ids[number]] = true;
    }
  }
  return model;
}

}  // namespace pomshield
