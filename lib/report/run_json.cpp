#include "lib/report/run_json.hpp"

#include "lib/report/maps.hpp"
#include "lib/report/model_json.hpp"
#include "lib/report/solve_json.hpp"

namespace pomshield {
namespace {

Json planner_settings(const Planner& planner, const RunOptions& run) {
  const PlanOptions& options = planner.options();
  const Tuning& tuning = planner.tuning();
  const RewardOptions& reward = planner.objective().resolved();
  return {{"pruning", pick(options.pruning, {"prior", "on-the-fly"})},
          {"episodes", run.episodes},
          {"max_steps", options.max_steps},
          {"seed", run.seed},
          {"threads", run.threads},
          {"trace", run.trace},
          {"simulations", or_null(tuning.search.simulations)},
          {"step_time", or_null(options.step_time)},
          {"depth", tuning.search.depth},
          {"exploration", json_number(tuning.search.exploration)},
          {"discount", tuning.search.discount},
          {"belief", pick(options.belief, {"exact", "particles"})},
          {"particles", options.particles},
          {"leaf", pick(options.leaf, {"auto", "rollout", "mdp"})},
          {"leaf_source", pick(tuning.leaf, {"rollouts", "states", "controller"})},
          {"patience", tuning.patience == PlanOptions::kPatienceOff ? Json("off") : Json(tuning.patience)},
          {"step_search_budget", options.question_work},
          {"return_discount", json_number(planner.objective().discount())},
          {"max_risk", options.max_risk && options.max_risk->is_best
                           ? Json("best")
                           : json_number(planner.guarantee().risk_or(0))},
          {"max_risk_left",
           planner.portfolio() == nullptr ? Json() : json_number(planner.portfolio()->cap().most)},
          {"policy_budget", or_null(options.policy.work_for(planner.problem().pomdp))},
          {"policy_time", or_null(options.policy.seconds)},
          {"precision", options.policy.precision},
          {"policy", options.policy.file ? Json(options.policy.file->string()) : Json()},
          {"max_nodes", or_null(options.policy.size.nodes)},
          {"memory_states", or_null(options.policy.size.memory_states)},
          {"follows_controller", options.follows_controller},
          {"reward", reward.rewards},
          {"cost", reward.costs},
          {"goal_reward", json_number(*reward.goal_reward)},
          {"step_cost", json_number(*reward.step_cost)},
          {"avoid_cost", json_number(*reward.avoid_cost)}};
}

}  // namespace

Json begin_report(const Instance& instance, const SolveOptions& options, const Solution* solution) {
  std::vector<std::string> factor_by;
  for (const StateFunction& function : options.factor_by) factor_by.push_back(function.text);
  const Json settings{{"shield", pick(options.shield, {"centralized", "factored", "none"})},
                      {"engine", name_of(options.engine)},
                      {"factor_by", options.factor_by.empty() ? std::vector<std::string>{"auto"} : factor_by},
                      {"until", pick(options.until, {"fixpoint", "initial"})},
                      {"time_limit", or_null(options.time_limit)},
                      {"sat_budget", options.sat_work},
                      {"search_budget", options.search_work},
                      {"region", options.region_to_read ? Json(options.region_to_read->string()) : Json()}};
  return {{"schema", kReportSchema},
          {"version", POMSHIELD_VERSION},
          {"partial", true},
          {"model", describe_model(instance.written)},
          {"specification", describe_specification(instance.specification)},
          {"settings", settings},
          {"region", solution == nullptr ? Json::object() : describe_solution(instance, *solution)},
          {"episodes", Json::array()}};
}

void add_run(Document& report, const Planner& planner, const Instance* world, const RunOptions& options,
             const EpisodeLog& log, double seconds) {
  Json& json = report.json;
  json["partial"] = log.size() < options.episodes;
  json["settings"].update(planner_settings(planner, options));
  const Guarantee& guarantee = planner.guarantee();
  json["guarantee"] = {
      {"risk", guarantee.risk ? json_number(guarantee.risk->get()) : Json()},
      {"return", guarantee.least_return ? json_number(guarantee.least_return->get()) : Json()}};
  if (world != nullptr) json.update({{"guarantee", nullptr}, {"world", describe_model(world->written)}});
  json["summary"] = log.summary();
  json["summary"]["within_guarantee"] =
      guarantee.risk && world == nullptr
          ? Json(is_within_risk(log.failures(), log.size(), guarantee.risk->get()))
          : Json();
  json["summary"].update({{"seconds_prepare", planner.seconds_prepare()}, {"seconds_episodes", seconds}});
  report.episodes = log.text();
  const Instance& real = world == nullptr ? planner.instance() : *world;
  if (options.trace) json["maps"] = draw_maps(real.model, real.problem);
}

}  // namespace pomshield
