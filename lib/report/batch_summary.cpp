#include "lib/report/batch_summary.hpp"

#include <numeric>
#include <set>

#include "lib/base/text/json_reader.hpp"
#include "lib/base/text/phrases.hpp"
#include "lib/report/escape.hpp"
#include "lib/report/statistics.hpp"

namespace pomshield {
namespace {

/// They come after the options, so that the columns of earlier releases keep their places.
constexpr std::array kLastColumns{"risk", "failure_rate", "mean_rounds", "off_model_rate", "suspect_rate"};

struct SummaryRow {
  std::vector<std::string> texts;  // Case, method and status.
  std::vector<double> figures;     // Empty without a report.
  std::string report;
  std::string error;
  std::array<std::optional<double>, kLastColumns.size()> last_figures;
};

constexpr const char* kPastItsRisk = "past its risk";

std::string failure_message(const Path& path) {
  try {
    return read_json(path, {ErrorKind::Report}).at("error").at("message");
  } catch (const std::exception&) {
    return "";
  }
}

std::string option_of(const JobEntry& job, const std::string& name) {
  const auto found = job.options.find(name);
  return found == job.options.end() ? "" : found->second;
}

/// The model, and each option in which jobs differ: what somebody will want to group the rows by.
std::set<std::string> option_columns(std::span<const JobEntry> jobs) {
  std::set<std::string> names{"model"};
  for (const JobEntry& job : jobs) {
    for (const JobEntry* side : {&job, &jobs.front()}) {
      for (const auto& option : side->options) {
        if (option_of(job, option.first) != option_of(jobs.front(), option.first)) names.insert(option.first);
      }
    }
  }
  names.erase("episodes");  // It is among the figures.
  return names;
}

SummaryRow row_of(const BatchFolder& folder, const JobEntry& job) {
  // The summary is written after a stop request too.
  const Result result = folder.result_of_job(job, Monitor());
  if (result.returns.empty()) {
    const std::string error = failure_message(folder.failure_of(job));
    return {{job.subject, job.method, error.empty() ? "pending" : "failed"}, {}, "", error};
  }
  const bool is_kept = !result.risk || is_within_risk(result.failures, result.returns.size(), *result.risk);
  return {{job.subject, job.method, is_kept ? "done" : kPastItsRisk},
          {static_cast<double>(result.returns.size()), mean_of(result.goals),
           std::accumulate(result.unsafe_visits.begin(), result.unsafe_visits.end(), 0.0),
           mean_of(result.returns), half_width_95(result.returns), mean_of(result.steps),
           result.seconds_per_step},
          "reports/" + folder.report_of(job).filename().string(),
          "",
          {result.risk, static_cast<double>(result.failures) / static_cast<double>(result.returns.size()),
           result.mean_rounds, result.off_model_rate, result.suspect_rate}};
}

}  // namespace

size_t write_batch_summary(const BatchFolder& folder, std::span<const JobEntry> jobs) {
  constexpr size_t kFigures = 7;
  // Whoever writes last has also read last, and so has seen every shard's reports.
  const FolderLock lock(folder.root());
  std::vector<std::vector<std::string>> table{{"case", "method", "status", "episodes", "goal_rate",
                                               "unsafe_visits", "mean_return", "return_ci95", "mean_steps",
                                               "seconds_per_step", "report", "error"}};
  const std::set<std::string> options = option_columns(jobs);
  std::string csv = join(table[0], ",");
  for (const std::string& name : options) csv += "," + name;
  for (const std::string name : kLastColumns) {
    csv += "," + name;
    table[0].push_back(name);
  }
  csv += "\n";
  size_t past_their_risk = 0;
  for (const JobEntry& job : jobs) {
    const SummaryRow row = row_of(folder, job);
    past_their_risk += row.texts.back() == kPastItsRisk ? 1 : 0;
    std::vector<std::string> cells;
    std::vector<std::string>& shown = table.emplace_back();
    const auto add_text = [&](const std::string& text) {
      cells.push_back(csv_text(text));
      shown.push_back(markdown_text(text));
    };
    std::ranges::for_each(row.texts, add_text);
    for (size_t i = 0; i < kFigures; ++i) {
      cells.push_back(row.figures.empty() ? "" : fmt::format("{}", row.figures[i]));
      shown.push_back(row.figures.empty() ? "" : fmt::format("{:.5g}", row.figures[i]));
    }
    add_text(row.report);
    add_text(row.error);
    for (const std::string& name : options) cells.push_back(csv_text(option_of(job, name)));
    for (const std::optional<double>& figure : row.last_figures) {
      cells.push_back(figure ? fmt::format("{}", *figure) : "");
      shown.push_back(figure ? fmt::format("{:.5g}", *figure) : "");
    }
    csv += join(cells, ",") + "\n";
  }
  write_atomically(folder.summary_csv(), csv);
  write_atomically(folder.summary_markdown(), aligned_table(table));
  return past_their_risk;
}

}  // namespace pomshield
