#include "lib/report/page.hpp"

#include "lib/base/text/phrases.hpp"
#include "lib/controller/controller_json.hpp"
#include "lib/report/batch_folder.hpp"
#include "lib/report/front_folder.hpp"
#include "lib/report/statistics.hpp"
#include "page_template.hpp"

namespace pomshield {
namespace {

/// Without a '<', no text can end the script element that holds the data. The page only ever shows it as
/// text.
std::string script_text(const InputJson& data) {
  std::string escaped;
  for (const char c : data.dump(-1, ' ', true, InputJson::error_handler_t::replace))
    escaped += c == '<' ? std::string_view("\\u003c") : std::string_view(&c, 1);
  return escaped;
}

/// To follow other fields of an object that is still open, and close it.
std::string closing_fields(const InputJson& object) { return "," + script_text(object).substr(1); }

InputJson batch_data(const Path& folder, const Monitor& monitor) {
  const auto with_interval = [](std::span<const double> values) {
    const double mean = mean_of(values);
    const double half = half_width_95(values);
    return InputJson{{"mean", mean}, {"low", mean - half}, {"high", mean + half}};
  };
  InputJson jobs = InputJson::array();
  for (const Result& result : read_results(folder, monitor)) {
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

/// Copies the episodes through as they are read.
void write_report_data(const Path& path, const std::optional<GridAxes>& grid, const Monitor& monitor,
                       const TextSink& write) {
  write(R"({"report":{"episodes":[)");
  std::string separator;
  bool in_trace = false;
  const auto step = [&](const InputJson& item) {
    write((std::exchange(in_trace, true) ? "," : separator + R"({"trace":[)") + script_text(item));
  };
  const auto episode = [&](InputJson item) {
    if (in_trace) item.erase("trace");
    write(std::exchange(in_trace, false) ? "]" + closing_fields(item) : separator + script_text(item));
    separator = ",";
  };
  auto [report, result] = read_report(path, monitor, {step, episode, true});
  write("]" + closing_fields(report));
  InputJson data{{"title", result.subject}};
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
  write(closing_fields(data));
}

InputJson controller_data(const RuleController& controller, const InputJson& about) {
  InputJson lists = InputJson::array();
  for (const RuleListId id : controller.list_ids()) {
    InputJson& list = lists.emplace_back(InputJson::array());
    for (const Rule& rule : controller[id])
      list.push_back({rule.conditions.empty() ? InputJson() : InputJson(controller.describe(rule)),
                      rule.node == kNo<NodeId> ? InputJson() : InputJson(raw(rule.node))});
  }
  InputJson nodes = InputJson::array();
  for (const RuleController::Node& node : controller.nodes) {
    InputJson moves = InputJson::array();
    for (const auto& [move, count] : node.odds())
      moves.push_back({{"action", move.action}, {"list", raw(move.next)}, {"count", count}});
    nodes.push_back({{"name", node.name}, {"moves", std::move(moves)}});
  }
  InputJson starts = InputJson::array();
  for (const auto& [probability, start] : controller.starts)
    starts.push_back({{"probability", probability}, {"list", raw(start)}});
  return {{"starts", std::move(starts)},
          {"nodes", std::move(nodes)},
          {"lists", std::move(lists)},
          {"about", about}};
}

InputJson front_data(const Path& folder, const Monitor& monitor) {
  constexpr uint64_t kMostBytesOfAPoint = 1 << 19;  // A front may have hundreds.
  const FrontFolder files(folder);
  InputJson report = read_report(files.answer(), monitor, {.takes_answers = true}).head;
  InputJson controllers = InputJson::array();
  for (size_t position = 0; position < report["results"][0]["front"].size(); ++position) {
    const Path path = files.point(position);
    const std::string text = read_file(path, kMaxStoredFileBytes);
    InputJson& shown = controllers.emplace_back();
    if (text.size() > kMostBytesOfAPoint) continue;
    const ControllerDocument point = parse_controller(Source(path.string(), text));
    shown = controller_data(point.controller, point.about);
  }
  return {{"title", folder.string()}, {"report", std::move(report)}, {"controllers", std::move(controllers)}};
}

void write_around(const TextSink& write, const std::function<void()>& write_data) {
  constexpr std::string_view kPlaceholder = "\"DATA\"";
  const size_t at = kPageTemplate.find(kPlaceholder);
  write(kPageTemplate.substr(0, at));
  write_data();
  write(kPageTemplate.substr(at + kPlaceholder.size()));
}

}  // namespace

void render_page(const Path& input, const std::optional<GridAxes>& grid, const Monitor& monitor,
                 const TextSink& write) {
  write_around(write, [&] {
    if (std::error_code ignored; std::filesystem::is_directory(input, ignored)) {
      write(script_text(FrontFolder(input).holds_an_answer() ? front_data(input, monitor)
                                                             : batch_data(input, monitor)));
    } else {
      write_report_data(input, grid, monitor, write);
    }
  });
}

void render_controller_page(const std::string& title, const RuleController& controller,
                            const InputJson& about, const TextSink& write) {
  const InputJson data{{"title", title}, {"controller", controller_data(controller, about)}};
  write_around(write, [&] { write(script_text(data)); });
}

}  // namespace pomshield
