#include "lib/report/results.hpp"

#include <set>

#include "lib/report/run_json.hpp"

namespace pomshield {
namespace {

constexpr int kJobListSchema = 1;

/// Runs `read`, and turns a missing or mistyped field into an error about the file.
template <class Read>
auto read_as(const Path& path, std::string_view what, int schema, const Read& read) {
  InputJson json = read_json(path, kMaxStoredFileBytes, ErrorKind::Report);
  std::string cause;
  try {
    if (json.at("schema") == schema) return read(std::move(json));
    cause =
        fmt::format("it has schema {}, and this pomshield reads schema {}", json.at("schema").dump(), schema);
  } catch (const InputJson::exception& error) {
    cause = std::string_view(error.what()).substr(std::string_view(error.what()).find("] ") + 2);
  }
  throw Error(ErrorKind::Report,
              fmt::format("'{}' is not a {} that can be read: {}", path.string(), what, cause),
              {.file = path.string()});
}

/// Another process may have moved the file first, which is as good.
void move_if_there(const Path& from, const Path& to) {
  std::error_code ignored;
  std::filesystem::rename(from, to, ignored);
}

}  // namespace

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
  return read_as(path, "report", kReportSchema, [](InputJson report) {
    result_of(report);
    return report;
  });
}

void BatchFolder::adopt(std::span<const JobEntry> jobs) const {
  const Path superseded = root_ / "superseded";
  make_folder(root_ / "reports");
  Json list = Json::array();
  std::set<Path> current;
  for (const JobEntry& job : jobs) {
    list.push_back({{"id", job.id}, {"case", job.subject}, {"method", job.method}});
    current.insert(report_of(job));
    if (!std::filesystem::exists(report_of(job)))
      move_if_there(superseded / report_of(job).filename(), report_of(job));
  }
  for (const Path& report : list_folder(root_ / "reports")) {
    if (report.extension() != ".json" || current.contains(report)) continue;
    make_folder(superseded);
    move_if_there(report, superseded / report.filename());
  }
  write_atomically(root_ / "jobs.json", to_text({{"schema", kJobListSchema}, {"jobs", list}}, 2) + "\n");
}

std::vector<JobEntry> BatchFolder::jobs() const {
  const Path path = root_ / "jobs.json";
  if (!std::filesystem::exists(path))
    fail(ErrorKind::Report, "'{}' is not a batch folder: it has no jobs.json", root_.string());
  return read_as(path, "job list", kJobListSchema, [](const InputJson& list) {
    std::vector<JobEntry> jobs;
    for (const InputJson& job : list.at("jobs")) {
      jobs.push_back(
          {Path(job.at("id").get<std::string>()).filename().string(), job.at("case"), job.at("method")});
    }
    return jobs;
  });
}

Result BatchFolder::result_of_job(const JobEntry& job) const {
  Result result;
  try {
    result = result_of(read_report(report_of(job)));
  } catch (const Error&) {
    // A missing or damaged report is a job that is still to run.
  }
  if (result.partial) result = {};
  result.job = job.name();
  result.subject = job.subject;
  result.method = job.method;
  return result;
}

std::vector<Result> read_results(const Path& path) {
  std::error_code ignored;
  if (!std::filesystem::is_directory(path, ignored)) return {result_of(read_report(path))};
  const BatchFolder folder(path);
  std::vector<Result> results;
  for (const JobEntry& job : folder.jobs()) results.push_back(folder.result_of_job(job));
  return results;
}

}  // namespace pomshield
