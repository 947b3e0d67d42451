#include "lib/report/multi_json.hpp"

namespace pomshield {

namespace {

Json interval_json(const std::optional<Interval>& bounds) {
  return bounds ? Json::array({json_number(bounds->lower), json_number(bounds->upper)}) : Json();
}

/// With the fields that every answer has, in their order.
Json blank_multi_json(const prism::Property& property, Criteria criteria, double seconds) {
  return {{"name", or_null(property.name)},
          {"property", property.text},
          {"lower", nullptr},
          {"upper", nullptr},
          {"policy_value", nullptr},
          {"closed", false},
          {"holds", nullptr},
          {"nodes", nullptr},
          {"initial", "unknown"},
          {"feasible", nullptr},
          {"objectives", nullptr},
          {"objective_list", objective_list_json(criteria)},
          {"seconds_check", seconds}};
}

std::vector<size_t> asked_positions(Criteria criteria) {
  std::vector<size_t> asked;
  for (size_t i = 0; i < criteria.size(); ++i) {
    if (!criteria[i]->is_bounded()) asked.push_back(i);
  }
  return asked;
}

void add_front(const Front& front, Criteria criteria, Json& result) {
  result["front"] = result["outer"] = Json::array();
  for (const MixedPolicy& policy : front.points) {
    const Json all = attained_json(policy, criteria);
    Json point = Json::array();
    for (const size_t objective : asked_positions(criteria)) point.push_back(all[objective]);
    result["front"].push_back(std::move(point));
  }
  for (const HalfPlane& plane : front.outer)
    result["outer"].push_back({{"weights", plane.weights}, {"bound", plane.bound}});
}

}  // namespace

Json attained_json(const MixedPolicy& policy, Criteria criteria) {
  Json values = Json::array();
  for (size_t i = 0; i < criteria.size(); ++i)
    values.push_back(json_number(criteria[i]->attained(policy.value(i))));
  return values;
}

Json objective_list_json(Criteria criteria) {
  Json list = Json::array();
  for (const Criterion* criterion : criteria) {
    const std::optional<Threshold>& threshold = criterion->question().threshold;
    list.push_back({{"property", criterion->question().text},
                    {"direction", criterion->quantity.is_negated ? "min" : "max"},
                    {"bound", threshold ? json_number(threshold->limit) : Json()}});
  }
  return list;
}

Json multi_json(const prism::Property& property, Criteria criteria, const MultiAnswer& answer,
                double seconds) {
  const std::vector<size_t> asked = asked_positions(criteria);
  Json result = blank_multi_json(property, criteria, seconds);
  result["closed"] = answer.is_closed;
  result["feasible"] = or_null(answer.is_feasible);
  if (answer.is_feasible) result["initial"] = *answer.is_feasible ? "winning" : "losing";
  if (asked.empty()) result["holds"] = result["feasible"];
  if (asked.size() > 1) add_front(answer.front, criteria, result);
  if (answer.optimum) {
    result["lower"] = json_number(answer.optimum->lower);
    result["upper"] = json_number(answer.optimum->upper);
  }
  if (answer.policy) {
    result["objectives"] = attained_json(*answer.policy, criteria);
    result["nodes"] = answer.policy->controller.nodes.size();
    if (!asked.empty()) result["policy_value"] = Json(result["objectives"][asked[0]]);
  }
  if (answer.is_feasible == true) return result;
  result["note"] = answer.is_feasible ? "no policy meets the bounds"
                                      : "no policy was found that meets the bounds, and none is ruled out";
  result["closest"] = answer.closest ? attained_json(*answer.closest, criteria) : Json();
  result["best_alone"] = Json::array();
  for (const std::optional<Interval>& best : answer.best_alone)
    result["best_alone"].push_back(interval_json(best));
  return result;
}

Json multi_evaluation_json(const prism::Property& property, Criteria criteria,
                           std::span<const Answer> answers, size_t nodes, double seconds) {
  Json result = blank_multi_json(property, criteria, seconds);
  result["closed"] = std::ranges::all_of(answers, &Answer::closed);
  result["nodes"] = nodes;
  result["objective_bounds"] = Json::array();
  size_t met = 0;
  for (const Answer& answer : answers) {
    result["objectives"].push_back(json_number(answer.policy_value));
    result["objective_bounds"].push_back(interval_json(answer.bounds));
    if (answer.holds == false) result["holds"] = false;
    met += answer.holds == true ? 1 : 0;
  }
  const std::vector<size_t> asked = asked_positions(criteria);
  if (met > 0 && met + asked.size() == answers.size()) result["holds"] = result["feasible"] = true;
  if (asked.size() == 1) {
    const Answer& own = answers[asked[0]];
    result.update({{"lower", json_number(own.bounds.lower)},
                   {"upper", json_number(own.bounds.upper)},
                   {"policy_value", json_number(own.policy_value)}});
  }
  return result;
}

}  // namespace pomshield
