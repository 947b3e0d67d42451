#include "lib/load/query.hpp"

#include "lib/load/expressions.hpp"
#include "parser/prism/expression_parser.hpp"

namespace pomshield {

namespace {

/// For each written state, those of the product in which a run can be when it gets there in the fewest steps.
IdVector<StateId, bool> first_arrivals(const Model& model) {
  const Pomdp& pomdp = model.pomdp;
  IdVector<StateId, bool> is_first(pomdp.state_count(), true);
  if (!model.product.exists()) return is_first;
  IdVector<StateId, uint32_t> depths(pomdp.state_count(), UINT32_MAX);
  for (const StateId state : pomdp.initial_states()) depths[state] = 0;
  HashMap<StateId, uint32_t> least;
  // They are numbered breadth first.
  for (const StateId state : pomdp.states_with_copies()) {
    is_first[state] =
        least.try_emplace(model.product.origins[state], depths[state]).first->second == depths[state];
    for (const ChoiceId choice : pomdp.choices(state)) {
      for (const StateId target : pomdp.targets(choice))
        depths[target] = std::min(depths[target], depths[state] + 1);
    }
  }
  return is_first;
}

}  // namespace

IdVector<StateId, bool> satisfying_states(const Model& model, const prism::syntax::Expr& expr) {
  const prism::Term* term = model.expressions->program.resolve_query(expr);
  prism::require_type(term->type, prism::Type::Bool, expr.at);
  IdVector<StateId, bool> holds(model.pomdp.state_count());
  evaluate(model, term, [&](StateId state, double value) { holds[state] = value != 0; });
  return holds;
}

IdVector<StateId, bool> satisfying_states(const Model& model, const std::string& option,
                                          const std::string& text) {
  const Source source(option, text);
  return satisfying_states(model, prism::parse_expression(source, model.vocabulary.limits));
}

StateFunction state_function(std::string option, const std::string& text) {
  return {text, [option = std::move(option), text](const Model& model) {
            const Source source(option, text);
            const prism::Term* term = model.expressions->program.resolve_query(
                prism::parse_expression(source, model.vocabulary.limits));
            StateFunction::Values values{term->type, {}};
            evaluate(model, term, [&](StateId /*state*/, double value) { values.of_state.push_back(value); });
            return values;
          }};
}

Support select_support(const Model& model, const Task& task, const std::string& text) {
  const IdVector<StateId, bool> holds = satisfying_states(model, "--support", text);
  std::vector<StateId> states;
  const IdVector<StateId, bool> is_first = first_arrivals(model);
  for (const StateId state : holds.ids()) {
    // With a clock, it is about the first step at which it can hold.
    const Product& product = model.product;
    if (holds[state] && is_first[state] && state != task.sink &&
        (states.empty() || !product.has_clock() ||
         product.steps_made[state] == product.steps_made[states[0]]))
      states.push_back(state);
  }
  if (states.empty())
    fail(ErrorKind::Specification, "no reachable state satisfies the support '{:.200}'", text);
  std::vector<Support> supports = split_by_observation(task, states);
  // The copies of a set of states are all worth the same, so any observation that has them all will do.
  const auto whole = std::ranges::find(
      supports,
      static_cast<size_t>(std::ranges::count_if(
          states, [&](StateId state) { return !task.is_goal(state) && !model.pomdp.is_copy(state); })),
      &Support::size);
  if (whole != supports.end()) return std::move(*whole);
  if (supports.size() > 1) {
    const auto seen = [&](StateId state) {
      return model.describe(state) + " is observed as " + model.describe(model.pomdp.observation(state));
    };
    fail(ErrorKind::Specification,
         "the states of the support '{:.200}' must share an observation, but {} and {}", text,
         seen(supports[0][0]), seen(supports[1][0]));
  }
  return {};
}

}  // namespace pomshield
