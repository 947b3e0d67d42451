#include "lib/report/page.hpp"

#include "lib/base/phrases.hpp"
#include "lib/report/batch_folder.hpp"
#include "lib/report/statistics.hpp"
#include "page_template.hpp"

namespace pomshield {
namespace {

InputJson batch_data(const Path& folder) {
  const auto with_interval = [](std::span<const double> values) {
    const double mean = mean_of(values);
    const double half = half_width_95(values);
    return InputJson{{"mean", mean}, {"low", mean - half}, {"high", mean + half}};
  };
  InputJson jobs = InputJson::array();
  for (const Result& result : read_results(folder)) {
    jobs.push_back({{"subject", result.subject},
                    {"method", result.method},
                    {"episodes", result.returns.size()},
                    {"goal_rate", mean_of(result.goals)},
                    {"return", with_interval(result.returns)},
                    {"unsafe", with_interval(result.unsafe_visits)},
                    {"time",
                     {{"mean", 1e3 * result.seconds_per_step},
                      {"low", 1e3 * result.seconds_step_p50},
                      {"high", 1e3 * result.seconds_step_p90}}}});
  }
  return {{"title", folder.string()}, {"jobs", std::move(jobs)}};
}

InputJson report_data(const Path& path, const std::optional<GridAxes>& grid) {
  InputJson report = read_report(path);
  InputJson data{{"title", result_of(report).subject}};
  if (grid) {
    std::vector<std::string> variables;
    for (const InputJson& name : report["model"]["variables"]) {
      if (name.is_string()) variables.push_back(name);
    }
    for (const std::string& axis : {grid->x, grid->y}) {
      if (std::ranges::find(variables, axis) != variables.end()) continue;
      fail(ErrorKind::Name, "--grid: the report's model has no variable '{}' (it has: {}){}", axis,
           list_some(variables), suggestion(axis, variables));
    }
    data["grid"] = {{"x", grid->x}, {"y", grid->y}};
  }
  data["report"] = std::move(report);
  return data;
}

}  // namespace

std::string render_page(const Path& input, const std::optional<GridAxes>& grid) {
  constexpr std::string_view kPlaceholder = "\"DATA\"";
  std::error_code ignored;
  const InputJson data =
      std::filesystem::is_directory(input, ignored) ? batch_data(input) : report_data(input, grid);
  // Without a '<', no text can end the script element that holds the data. The page only ever shows it as
  // text.
  std::string escaped;
  for (const char c : data.dump(-1, ' ', true, InputJson::error_handler_t::replace)) {
    escaped += c == '<' ? std::string_view("\\u003c") : std::string_view(&c, 1);
  }
  std::string page(kPageTemplate);
  return page.replace(page.find(kPlaceholder), kPlaceholder.size(), escaped);
}

}  // namespace pomshield
