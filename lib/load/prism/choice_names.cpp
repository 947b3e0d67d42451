#include "lib/load/prism/choice_names.hpp"

#include "lib/base/text/phrases.hpp"
#include "lib/load/expressions.hpp"
#include "lib/load/prism/successors.hpp"
#include "lib/model/derived_model.hpp"

namespace pomshield {

namespace {

enum class CommandSet : uint32_t {};

/// "12", or "12.2" for the second of several with one action on that line. The copies of a renamed module
/// share its lines.
std::vector<std::string> places_of(const prism::Program& program) {
  std::map<std::pair<ActionId, size_t>, std::vector<size_t>> by_line;
  for (size_t i = 0; i < program.commands.size(); ++i)
    by_line[{program.commands[i].action, program.commands[i].at.line()}].push_back(i);
  std::vector<std::string> places(program.commands.size());
  for (const auto& [key, commands] : by_line) {
    for (size_t i = 0; i < commands.size(); ++i)
      places[commands[i]] =
          commands.size() == 1 ? std::to_string(key.second) : fmt::format("{}.{}", key.second, i + 1);
  }
  return places;
}

/// The commands of each choice that shares its action with another, or else kNo.
IdVector<ChoiceId, CommandSet> find_ambiguous_choices(const Model& model,
                                                      Interner<CommandSet, uint32_t>& sets,
                                                      const Monitor& monitor) {
  const prism::Program& program = model.expressions->program;
  Evaluator evaluator(program.variables.size());
  SuccessorGenerator generator(program, model.layout, evaluator, monitor);
  IdVector<ChoiceId, CommandSet> found(model.pomdp.choice_count(), kNo<CommandSet>);
  for (const Clash& clash : model.clashes) {
    monitor.poll();
    model.layout.unpack(model.packed(clash.state), evaluator.next_state());
    const Expansion& expansion = generator.expand(model.packed(clash.state));
    for (size_t i = 0; i < expansion.ambiguous.size(); ++i)
      found[model.pomdp.choices(clash.state)[expansion.ambiguous[i].choice]] =
          sets.intern(expansion.commands_of(i)).first;
  }
  return found;
}

}  // namespace

Model with_named_choices(const Model& model, const Monitor& monitor) {
  const prism::Program& program = model.expressions->program;
  Interner<CommandSet, uint32_t> sets;
  const IdVector<ChoiceId, CommandSet> ambiguous = find_ambiguous_choices(model, sets, monitor);
  // In the order of the commands, so that a new comment changes no id.
  std::vector<CommandSet> order;
  for (const CommandSet set : sets.ids()) order.push_back(set);
  std::ranges::sort(order, [&](CommandSet one, CommandSet other) {
    return std::ranges::lexicographical_compare(sets[one], sets[other]);
  });
  const auto vocabulary = std::make_shared<Vocabulary>(model.vocabulary);
  const std::vector<std::string> places = places_of(program);
  IdVector<CommandSet, ActionId> actions(sets.size());
  for (const CommandSet set : order) {
    std::vector<std::string> lines;
    for (const uint32_t command : sets[set]) lines.push_back(places[command]);
    actions[set] =
        vocabulary->actions.add(model.name(program.commands[sets[set][0]].action) + "@" + join(lines, "+"));
  }

  const Pomdp& pomdp = model.pomdp;
  DerivedModel result(model, vocabulary);
  for (const StateId state : pomdp.initial_states()) result.add_initial(state, state);
  std::vector<std::pair<ActionId, ChoiceId>> choices;
  for (const StateId state : pomdp.states_with_copies()) {
    choices.clear();
    for (const ChoiceId choice : pomdp.choices(state))
      choices.emplace_back(
          ambiguous[choice] == kNo<CommandSet> ? pomdp.action(choice) : actions[ambiguous[choice]], choice);
    std::ranges::sort(choices);
    for (const auto& [action, choice] : choices) {
      const double* written = pomdp.written_probabilities(choice).data();
      for (const StateId target : pomdp.targets(choice)) result.add_transition(target, *written++);
      result.close_choice(action, choice);
    }
    result.close_state(pomdp.observation(state), state);
  }
  return std::move(result).finish();
}

}  // namespace pomshield
