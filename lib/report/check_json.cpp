#include "lib/report/check_json.hpp"

#include "lib/report/model_json.hpp"
#include "lib/report/question_text.hpp"
#include "lib/report/solve_json.hpp"

namespace pomshield {

Json answer_json(const Instance& instance, Verdict initial, const RewardOptions& rewards,
                 const Answer& answer, std::optional<size_t> nodes, double seconds) {
  Json history = Json::array();
  for (const BoundsAt& point : answer.history)
    history.push_back({point.seconds, json_number(point.lower), json_number(point.upper)});
  Json json{{"name", or_null(instance.specification.question.name)},
            {"property", question_text(instance, rewards)},
            {"lower", json_number(answer.bounds.lower)},
            {"upper", json_number(answer.bounds.upper)},
            {"policy_value", json_number(answer.policy_value)},
            {"closed", answer.closed},
            {"holds", or_null(answer.holds)},
            {"nodes", or_null(nodes)},
            {"initial", name_of(initial)},
            {"specification", describe_specification(instance.specification)},
            {"seconds_check", seconds},
            {"seconds_lower_upper", std::move(history)}};
  if (answer.risk)
    json.update(
        {{"risk_lower", json_number(answer.risk->lower)}, {"risk_upper", json_number(answer.risk->upper)}});
  return json;
}

Json counterexample_json(const Counterexample& run, const Model& model) {
  Json steps = Json::array();
  for (const auto& [state, node, action] : run.steps) {
    steps.push_back({{"state", state_json(model, state)},
                     {"observation", observation_json(model, model.pomdp.observation(state))},
                     {"node", node == kNo<NodeId> ? Json() : Json(raw(node))},
                     {"action", action == kNo<ActionId> ? Json() : Json(model.name(action))}});
  }
  return {{"kind", pick(run.kind, {"unsafe", "gives-up", "not-offered", "late", "never-arrives"})},
          {"reason", describe_failure(run, model)},
          {"run", std::move(steps)}};
}

Json refusal_json(const prism::Property* property, const Error& error) {
  Json entry{{"name", property == nullptr ? Json() : or_null(property->name)},
             {"property", property == nullptr ? "" : property->text}};
  entry.update(error_document(error));
  return entry;
}

}  // namespace pomshield
