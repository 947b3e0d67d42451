#include "lib/report/run_json.hpp"

#include <numeric>

#include "lib/report/maps.hpp"
#include "lib/report/model_json.hpp"
#include "lib/report/solve_json.hpp"
#include "lib/report/statistics.hpp"

namespace pomshield {
namespace {

template <class Enum>
const char* pick(Enum value, std::initializer_list<const char*> names) {
  return std::data(names)[static_cast<size_t>(value)];
}

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

Json belief_json(const Model& model, const Belief& belief) {
  constexpr size_t kMostStates = 200;
  std::vector<size_t> order(belief.support().size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](size_t i) { return belief.probabilities()[i]; });
  Json states = Json::array();
  for (const size_t i : std::span(order).first(std::min(order.size(), kMostStates))) {
    states.push_back(
        {{"state", state_json(model, belief.support()[i])}, {"probability", belief.probabilities()[i]}});
  }
  return states;
}

Json step_json(const Model& model, const TraceStep& step) {
  std::vector<ActionId> blocked;
  std::ranges::set_difference(offered_actions(model.pomdp, step.belief.support()), step.allowed,
                              std::back_inserter(blocked));
  Json values = Json::object();
  for (const auto& [action, value] : step.decision.values) values[model.name(action)] = value;
  return {{"state", state_json(model, step.state)},
          {"allowed", model.names(step.allowed)},
          {"blocked", model.names(blocked)},
          {"action", model.name(step.decision.action)},
          {"reward", json_number(step.reward)},
          {"decided_by", pick(step.decision.decider, {"only-action", "search", "controller"})},
          {"values", std::move(values)},
          {"support_size", step.belief.support().size()},
          {"belief", belief_json(model, step.belief)}};
}

Json episode_json(const Model& model, const Episode& episode, bool trace) {
  Json json{{"outcome", pick(episode.ending, {"goal", "step-limit", "stuck"})},
            {"steps", episode.steps},
            {"return", json_number(episode.total_return)},
            {"unsafe_visits", episode.unsafe_visits},
            {"controller_steps", episode.controller_steps},
            {"undecided", episode.undecided},
            {"final_state", state_json(model, episode.final_state)}};
  if (trace) json["trace"] = Json::array();
  for (const TraceStep& step : episode.trace) json["trace"].push_back(step_json(model, step));
  return json;
}

Json summary_json(const Planner& planner, const Run& run) {
  const auto total = [&](const auto& of) {
    double sum = 0;
    for (const Episode& episode : run.episodes) sum += static_cast<double>(std::invoke(of, episode));
    return sum;
  };
  const auto ratio = [](double sum, double count) { return count > 0 ? sum / count : 0; };
  std::vector<double> returns;
  std::vector<double> steps;
  std::vector<float> latencies;
  for (const Episode& episode : run.episodes) {
    returns.push_back(episode.total_return);
    steps.push_back(static_cast<double>(episode.steps));
    latencies.insert(latencies.end(), episode.step_seconds.begin(), episode.step_seconds.end());
  }
  std::ranges::sort(latencies);
  const double seconds_searching = total(&Episode::seconds_searching);
  const double simulated_steps = total([](const Episode& episode) { return episode.counts.steps; });
  const double at_goal = total([](const Episode& episode) { return episode.ending == Ending::Goal; });
  return {
      {"episodes", run.episodes.size()},
      {"goal_rate", json_number(ratio(at_goal, static_cast<double>(run.episodes.size())))},
      {"unsafe_visits", json_number(total(&Episode::unsafe_visits))},
      {"mean_return", mean_of(returns)},
      {"return_ci95", half_width_95(returns)},
      {"mean_steps", mean_of(steps)},
      {"steps_ci95", half_width_95(steps)},
      {"controller_steps", json_number(total(&Episode::controller_steps))},
      {"undecided", json_number(total(&Episode::undecided))},
      {"simulations", json_number(total([](const Episode& episode) { return episode.counts.simulations; }))},
      {"simulated_steps", json_number(simulated_steps)},
      {"seconds_per_step", ratio(seconds_searching, total(&Episode::searches))},
      {"seconds_per_simulated_step", ratio(seconds_searching, simulated_steps)},
      {"seconds_step_p50", percentile(latencies, 50)},
      {"seconds_step_p90", percentile(latencies, 90)},
      {"seconds_step_p99", percentile(latencies, 99)},
      {"seconds_step_max", percentile(latencies, 100)},
      {"seconds_prepare", planner.seconds_prepare()},
      {"seconds_episodes", run.seconds}};
}

Json planner_settings(const Planner& planner, const RunOptions& run) {
  const PlanOptions& options = planner.options();
  const Tuning& tuning = planner.tuning();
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
          {"leaf_source", pick(tuning.leaf, {"rollouts", "states", "supports"})},
          {"patience", tuning.patience == PlanOptions::kPatienceOff ? Json("off") : Json(tuning.patience)},
          {"step_search_budget", options.question_work},
          {"reward", options.reward.rewards},
          {"cost", options.reward.costs},
          {"goal_reward", json_number(options.reward.goal_reward)},
          {"step_cost", json_number(options.reward.resolved_step_cost())},
          {"avoid_cost", json_number(options.reward.avoid_cost)}};
}

}  // namespace

Json begin_report(const Instance& instance, const SolveOptions& options, const Solution* solution) {
  const Json settings{
      {"shield", pick(options.shield, {"centralized", "factored", "none"})},
      {"engine", name_of(options.engine)},
      {"factor_by", options.factor_by.empty() ? std::vector<std::string>{"auto"} : options.factor_by},
      {"until", pick(options.until, {"fixpoint", "initial"})},
      {"time_limit", or_null(options.time_limit)},
      {"sat_budget", options.sat_work},
      {"search_budget", options.search_work},
      {"region", options.region_to_read ? Json(options.region_to_read->string()) : Json()}};
  return {{"schema", kReportSchema},
          {"version", POMSHIELD_VERSION},
          {"partial", true},
          {"model", describe_model(instance.model)},
          {"specification", describe_specification(instance.specification)},
          {"settings", settings},
          {"region", solution == nullptr ? Json::object() : describe_solution(instance, *solution)},
          {"episodes", Json::array()}};
}

void add_run(Json& report, const Planner& planner, const RunOptions& options, const Run& run) {
  report["partial"] = run.episodes.size() < options.episodes;
  report["settings"].update(planner_settings(planner, options));
  for (const Episode& episode : run.episodes)
    report["episodes"].push_back(episode_json(planner.instance().model, episode, options.trace));
  report["summary"] = summary_json(planner, run);
  if (options.trace) report["maps"] = draw_maps(planner.instance().model, planner.problem());
}

}  // namespace pomshield
