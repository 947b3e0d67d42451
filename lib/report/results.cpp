#include "lib/report/results.hpp"

#include "lib/base/text/json_reader.hpp"
#include "lib/report/run_json.hpp"

namespace pomshield {

namespace {

void read_head(const InputJson& report, Result& result) {
  const InputJson summary = report.value("summary", InputJson::object());
  const InputJson task = report.value("specification", InputJson::object());
  result.job = result.subject = Path(report.at("model").value("file", "report")).filename().string();
  result.fingerprint = report.at("model").value("fingerprint", "");
  result.task = {task.value("reach", ""), task.value("avoid", ""), task.value("reach_states", uint64_t{0}),
                 task.value("avoid_states", uint64_t{0}), task.value("fingerprint", "")};
  const InputJson guarantee = report.value("guarantee", InputJson());
  if (const InputJson risk = guarantee.is_null() ? InputJson() : guarantee.value("risk", InputJson());
      !risk.is_null())
    result.risk = risk.get<double>();
  result.partial = report.value("partial", false);
  result.seconds_per_step = summary.value("seconds_per_step", 0.0);
  const auto figure = [&](const char* name) {
    return summary.contains(name) ? std::optional(summary[name].get<double>()) : std::nullopt;
  };
  result.mean_rounds = figure("mean_rounds");
  result.off_model_rate = figure("off_model_rate");
  result.suspect_rate = figure("suspect_rate");
  result.seconds_step_p50 = summary.value("seconds_step_p50", 0.0);
  result.seconds_step_p90 = summary.value("seconds_step_p90", 0.0);
}

void read_episode(const InputJson& episode, Result& result) {
  result.returns.push_back(episode.at("return"));
  const std::string outcome = episode.at("outcome");
  const auto* known = std::ranges::find(kEndingNames, outcome);
  if (known == kEndingNames.end())
    throw InputJson::other_error::create(
        0, fmt::format("an episode has the unknown outcome '{:.60}'", outcome), nullptr);
  result.goals.push_back(outcome == "goal" ? 1 : 0);
  result.unsafe_visits.push_back(episode.at("unsafe_visits"));
  if (result.unsafe_visits.back() > 0 || is_failure(static_cast<Ending>(known - kEndingNames.begin())))
    ++result.failures;
  result.steps.push_back(episode.at("steps"));
}

}  // namespace

StoredReport read_report(const Path& path, const Monitor& monitor, const EpisodeVisitor& visitor) {
  Result result;
  // A flaw in an episode waits until the schema is known, which may be the real cause.
  std::exception_ptr flaw;
  const auto take = [&](std::span<const std::string> keys, const InputJson& item) {
    const bool is_step = keys.size() == 2 && keys[1] == "trace";
    if ((keys.size() != 1 && !is_step) || keys[0] != "episodes") return false;
    monitor.poll();
    try {
      if (!is_step) read_episode(item, result);
    } catch (const InputJson::exception&) {
      flaw = std::current_exception();
    }
    if (const auto& visit = is_step ? visitor.step : visitor.episode; visit && !flaw) visit(item);
    return true;
  };
  const auto finish = [&](InputJson head) {
    if (flaw) std::rethrow_exception(flaw);
    head.at(visitor.takes_answers && head.contains("results") ? "results" : "episodes")
        .get_ref<const InputJson::array_t&>();
    read_head(head, result);
    head.erase("episodes");
    return StoredReport{std::move(head), std::move(result)};
  };
  return read_stored(path, "report", kReportSchema, finish, take);
}

}  // namespace pomshield
