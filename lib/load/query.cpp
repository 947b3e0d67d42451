#include "lib/load/query.hpp"

#include "lib/load/expressions.hpp"
#include "parser/prism/expression_parser.hpp"

namespace pomshield {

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

Support select_support(const Model& model, const Task& task, const std::string& text) {
  const IdVector<StateId, bool> holds = satisfying_states(model, "--support", text);
  std::vector<StateId> states;
  HashSet<StateId> origins;
  for (const StateId state : holds.ids()) {
    // Under a mission, it is about the first step at which it can hold, and takes each state as it is first
    // reached.
    if (!holds[state] || state == task.sink) continue;
    const Product& product = model.product;
    if (!states.empty() && product.has_clock() && product.steps_made[state] != product.steps_made[states[0]])
      continue;
    if (product.exists() && !origins.insert(product.origin(state)).second) continue;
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
