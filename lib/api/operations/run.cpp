#include "lib/api/operations/operations.hpp"
#include "lib/report/run_json.hpp"

namespace pomshield {
namespace {

std::string result_lines(const Json& report, const Json& first, const Guarantee& guarantee) {
  const auto figure = [&](const char* name) { return report["summary"][name].get<double>(); };
  const std::string arrivals = report["specification"]["reach_states"] == 0
                                   ? ""
                                   : fmt::format("{:.4g}% reached the goal, ", 100 * figure("goal_rate"));
  std::string lines = fmt::format(
      "Episodes: {}{}, {}{} unsafe visits\nReturn:   {:.6g} +/- {:.2g} in {:.4g} steps on average, {} a "
      "step\n",
      figure("episodes"), report["partial"] ? " (partial)" : "", arrivals, figure("unsafe_visits"),
      figure("mean_return"), figure("return_ci95"), figure("mean_steps"),
      format_duration(figure("seconds_per_step")));
  if (report["summary"].contains("mean_rounds"))
    lines += fmt::format("Rounds:   {:.4g} in an episode on average\n", figure("mean_rounds"));
  const bool has_goal = report["settings"]["return_discount"] == 1;
  if (!has_goal)
    lines += fmt::format("          {:.6g} when discounted by {}\n", figure("mean_discounted_return"),
                         report["settings"]["return_discount"].get<double>());

  if (report.contains("world")) {
    lines += fmt::format(
        "World:    another model, so nothing is promised. {:.4g}% of the episodes failed, and {:.4g}% had "
        "not ended at --max-steps.\n"
        "          {:.4g}% met an impossible observation, and {:.4g}% suspected the model\n",
        100 * figure("failure_rate"),
        std::round(1e4 * (1 - figure("failure_rate") - figure("goal_rate"))) / 100 + 0.0,
        100 * figure("off_model_rate"), 100 * figure("suspect_rate"));
  }
  if (const double risk = guarantee.risk_or(0); risk > 0) {
    lines += fmt::format(
        "Risk:     {:.4g} of the episodes failed; the chance is at most {}, certificate checked\n",
        figure("failure_rate"), format_bound(risk, 1));
  }
  if (guarantee.least_return)
    lines += fmt::format("Promise:  an expected {}return of at least {}, certificate checked\n",
                         has_goal ? "" : "discounted ", format_bound(guarantee.least_return->get(), -1));
  if (figure("undecided") > 0)
    lines += fmt::format("Blocked for lack of proof: {} supports\n", figure("undecided"));
  if (first.is_null()) return lines;
  lines += "\nEpisode 1:\n";
  for (size_t i = 0; i < first["trace"].size(); ++i) {
    const Json& step = first["trace"][i];
    if (report["specification"].contains("mission") &&
        (i == 0 || step["mission"] != first["trace"][i - 1]["mission"]))
      lines += fmt::format("      to do: {:.200}\n", step["mission"].get<std::string>());
    lines += fmt::format("  {:>2}  {}  {:<8}{}\n", i + 1, to_text(step["state"]),
                         step["action"].get<std::string>(),
                         step["blocked"].empty() ? "" : "  blocked: " + to_text(step["blocked"]));
  }
  return lines + fmt::format("{}      {}  {}\n", first["steps"] > first["trace"].size() ? "      ...\n" : "",
                             to_text(first["final_state"]), first["outcome"].get<std::string>());
}

/// They count as neither arrivals nor failures, which can read like success.
void warn_of_unfinished_episodes(const Json& report, const Instance& instance, const Monitor& monitor) {
  const Json& summary = report["summary"];
  if (instance.problem.aim != Aim::Reach || instance.problem.recurs() || !summary["goal_rate"].is_number() ||
      !summary["failure_rate"].is_number())
    return;
  const double unfinished = 1 - summary["goal_rate"].get<double>() - summary["failure_rate"].get<double>();
  if (unfinished < 0.5 || report.contains("world") || report["partial"] == true ||
      report["settings"]["shield"] == "none")
    return;
  if (const std::optional<uint64_t>& steps = instance.specification.question.steps;
      steps && report["settings"]["max_steps"] < *steps)
    return monitor.warn(
        fmt::format("warning: --max-steps ends the episodes before the task's {} steps", *steps));
  monitor.warn(
      fmt::format("warning: {:.0f}% of the episodes had not ended at --max-steps. Raise it, or accept more "
                  "risk with --max-risk: the safest way can be very slow",
                  100 * unfinished));
}

}  // namespace

Outcome run_command(ModelSource& source, const Options& options, Monitor& monitor) {
  const Loaded loaded(source, options, monitor);
  const Instance& instance = loaded.instance;
  const std::optional<Solution> solution = shield_for(instance, options, monitor);
  const Solution* shield = solution ? &*solution : nullptr;
  const std::string heading =
      model_line(loaded.model) +
      specification_line(instance.specification,
                         solution && options.plan.accepts_a_risk(instance.specification.question)) +
      (solution ? region_line(*solution) : "Region:   none, so the agent is not shielded\n");
  try {
    monitor.poll();

    auto [report, preview, guarantee] = run_to_report(source, instance, shield, options, monitor);
    const std::string summary = heading + result_lines(report.json, preview, guarantee);
    Outcome outcome{.document = std::move(report.json), .summary = summary, .episodes = report.episodes};
    warn_of_unfinished_episodes(outcome.document, instance, monitor);
    if (outcome.document["summary"]["within_guarantee"] == false) {
      monitor.log(Level::Error, "error: more episodes failed than the guarantee allows, beyond chance");
      outcome.failure = ErrorKind::Check;
    }
    return outcome;
  } catch (const std::exception&) {
    const Error error = current_error();
    Outcome outcome{begin_report(instance, options.solve, shield), heading, error.kind()};
    if (monitor.stopping()) return outcome;
    if (error.kind() != ErrorKind::Losing && error.kind() != ErrorKind::Undecided) throw;
    monitor.log(Level::Error, error.render());
    outcome.document.update(error_document(error));
    outcome.may_replace_output = false;
    return outcome;
  }
}

}  // namespace pomshield
