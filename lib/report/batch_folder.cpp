#include "lib/report/batch_folder.hpp"

#include <fstream>
#include <set>

#include "lib/base/text/json_reader.hpp"

namespace pomshield {
namespace {

constexpr int kJobListSchema = 1;

/// Another process may have moved the file first, which is as good.
void move_if_there(const Path& from, const Path& to) {
  std::error_code ignored;
  std::filesystem::rename(from, to, ignored);
}

/// Whether the file is a table with the summary's first columns, and nothing else.
bool is_summary(const Path& path) {
  std::ifstream file(path);
  std::string line;
  std::getline(file, line);
  if (path.extension() == ".csv") return line.starts_with("case,method,status,episodes,");
  std::erase(line, ' ');
  bool is_table = line.starts_with("|case|method|status|episodes|");
  while (is_table && std::getline(file, line)) is_table = line.starts_with('|');
  return is_table;
}

}  // namespace

std::vector<JobEntry> BatchFolder::jobs_if_any() const {
  try {
    return jobs();
  } catch (const Error&) {
    return {};
  }
}

std::vector<Path> BatchFolder::files_for(std::span<const JobEntry> jobs) const {
  std::vector<Path> files{job_list(), summary_csv(), summary_markdown()};
  for (const JobEntry& job : jobs)
    files.insert(files.end(), {report_of(job), failure_of(job), superseded(job)});
  return files;
}

void BatchFolder::refuse_foreign_files() const {
  for (const Path& path : files_for({})) {
    if (std::error_code ignored; !std::filesystem::exists(path, ignored)) continue;
    if (path == job_list() ? !jobs_if_any().empty() : is_summary(path)) continue;
    throw Error(ErrorKind::Usage,
                fmt::format("the batch would replace '{}', which is not as a batch wrote it; move it, or "
                            "choose another --out",
                            path.string()),
                {.file = path.string()});
  }
}

void BatchFolder::adopt(std::span<const JobEntry> jobs) const {
  make_folder(root_ / "reports");
  Json list = Json::array();
  std::set<std::string_view> current;
  for (const JobEntry& job : jobs) {
    list.push_back({{"id", job.id}, {"case", job.subject}, {"method", job.method}});
    current.insert(job.id);
    if (!std::filesystem::exists(report_of(job))) move_if_there(superseded(job), report_of(job));
  }
  for (const JobEntry& job : jobs_if_any()) {
    if (current.contains(job.id) || !std::filesystem::exists(report_of(job))) continue;
    make_folder(superseded(job).parent_path());
    move_if_there(report_of(job), superseded(job));
  }
  write_atomically(job_list(), to_text({{"schema", kJobListSchema}, {"jobs", list}}, 2) + "\n");
}

std::vector<JobEntry> BatchFolder::jobs() const {
  const Path path = job_list();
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

Result BatchFolder::result_of_job(const JobEntry& job, const Monitor& monitor) const {
  Result result;
  try {
    result = read_report(report_of(job), monitor).result;
  } catch (const Error&) {
    monitor.poll();
    // A missing or damaged report is a job that is still to run.
  }
  if (result.partial) result = {};
  result.job = job.name();
  result.subject = job.subject;
  result.method = job.method;
  return result;
}

std::vector<Result> read_results(const Path& path, const Monitor& monitor) {
  std::error_code ignored;
  if (!std::filesystem::is_directory(path, ignored)) return {read_report(path, monitor).result};
  const BatchFolder folder(path);
  std::vector<Result> results;
  for (const JobEntry& job : folder.jobs()) results.push_back(folder.result_of_job(job, monitor));
  return results;
}

}  // namespace pomshield
