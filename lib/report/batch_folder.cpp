#include "lib/report/batch_folder.hpp"

#include <set>

namespace pomshield {
namespace {

constexpr int kJobListSchema = 1;

/// Another process may have moved the file first, which is as good.
void move_if_there(const Path& from, const Path& to) {
  std::error_code ignored;
  std::filesystem::rename(from, to, ignored);
}

}  // namespace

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
  return read_stored(path, "job list", kJobListSchema, [](const InputJson& list) {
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
