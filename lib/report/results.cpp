#include "lib/report/results.hpp"

#include "lib/report/run_json.hpp"

namespace pomshield {

Result result_of(const InputJson& report) {
  Result result;
  const InputJson summary = report.value("summary", InputJson::object());
  result.job = result.subject = Path(report.at("model").value("file", "report")).filename().string();
  result.fingerprint = report.at("model").value("fingerprint", "");
  result.partial = report.value("partial", false);
  result.seconds_per_step = summary.value("seconds_per_step", 0.0);
  result.seconds_step_p50 = summary.value("seconds_step_p50", 0.0);
  result.seconds_step_p90 = summary.value("seconds_step_p90", 0.0);
  for (const InputJson& episode : report.at("episodes").get_ref<const InputJson::array_t&>()) {
    result.returns.push_back(episode.at("return"));
    result.goals.push_back(episode.at("outcome").get<std::string>() == "goal" ? 1 : 0);
    result.unsafe_visits.push_back(episode.at("unsafe_visits"));
    result.steps.push_back(episode.at("steps"));
  }
  return result;
}

InputJson read_report(const Path& path) {
  return read_stored(path, "report", kReportSchema, [](InputJson report) {
    result_of(report);
    return report;
  });
}

}  // namespace pomshield
