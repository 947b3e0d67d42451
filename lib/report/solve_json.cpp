#include "lib/report/solve_json.hpp"

#include "lib/report/model_json.hpp"
#include "lib/solve/explain.hpp"

namespace pomshield {

Json describe_specification(const Specification& specification) {
  Json json{{"reach", specification.reach},
            {"avoid", specification.avoid},
            {"reach_states", std::ranges::count(specification.roles, Role::Goal) -
                                 (specification.sink == kNo<StateId> ? 0 : 1)},
            {"avoid_states", std::ranges::count(specification.roles, Role::Avoid)},
            {"steps", or_null(specification.question.steps)},
            {"fingerprint", specification.fingerprint.hex()}};
  if (specification.has_formula()) json["mission"] = specification.mission->text();
  return json;
}

Json describe_solution(const Instance& instance, const Solution& solution) {
  constexpr std::array kCacheUses{"hit", "miss", "off"};
  const Region& region = *solution.knowledge.winning;
  Json json{{"initial", name_of(solution.initial)},
            {"fixpoint", solution.origin.fixpoint},
            {"partial", solution.origin.partial},
            {"engine", solution.origin.engine},
            {"sets", region.set_count()},
            {"controller_nodes", region.node_count()},
            {"undecided", solution.undecided},
            {"cache", kCacheUses.at(static_cast<size_t>(solution.cache))},
            {"seconds_build", instance.model.seconds_build},
            {"seconds_solve", solution.seconds}};
  for (const FactorRecord& factor : solution.origin.factors) {
    json[factor.merged ? "merged_factors" : "factors"].push_back({{"name", factor.name},
                                                                  {"states", factor.states},
                                                                  {"sets", factor.sets},
                                                                  {"solves", factor.solves},
                                                                  {"seconds", factor.seconds}});
  }
  if (solution.initial != Verdict::Winning) json["reason"] = solution.reason.line();
  if (solution.losing_part) json["losing_part"] = *solution.losing_part;
  return json;
}

Json answer_query(const Instance& instance, Oracle& oracle, SupportView support, Budget& budget,
                  const Monitor& monitor) {
  const Model& model = instance.model;
  const auto [verdict, allowed] = oracle.permission(support, budget);
  Json blocked = Json::array();
  for (const ActionId action : offered_actions(model.pomdp, support)) {
    if (std::ranges::binary_search(allowed, action)) continue;
    blocked.push_back({{"action", model.name(action)},
                       {"reason", explain_blocked(model, oracle, support, action, budget, monitor)}});
  }
  Json answer{{"verdict", name_of(verdict)},
              {"states", support.size()},
              {"allowed", model.names(allowed)},
              {"blocked", std::move(blocked)}};
  if (model.product.exists())
    answer["mission"] = mission_json(model.missions_left(support, std::vector(support.size(), 1.0)));
  if (verdict == Verdict::Losing) answer["reason"] = explain_losing(model, oracle, support, monitor).line();
  return answer;
}

}  // namespace pomshield
