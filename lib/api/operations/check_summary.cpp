#include "lib/api/operations/check_summary.hpp"

#include "lib/base/text/phrases.hpp"
#include "lib/report/escape.hpp"

namespace pomshield {

namespace {

using TableRows = std::vector<std::vector<std::string>>;

std::string standing_of(const Json& result) {
  if (!result["holds"].is_null()) return result["holds"] == true ? "holds" : "does not hold";
  if (result.value("feasible", Json()) == false) return "bounds not met";
  if (!result.value("counterexamples", Json()).empty())
    return "can fail: " + result["counterexamples"][0]["kind"].get<std::string>();
  if (result.contains("note")) return "no controller found";
  return result["closed"] == true ? "closed" : "not closed";
}

/// For a chance whose nines hide it. A `Pmin` is a risk already.
std::string small_risk_line(const Answer& answer, const Question& question) {
  constexpr double kHiddenRisk = 0.1;
  if (!answer.risk || question.optimum == Question::Optimum::Min || answer.risk->upper == 0 ||
      answer.risk->upper >= kHiddenRisk)
    return "";
  return fmt::format("  Risk:   {}\n", format_interval(*answer.risk));
}

std::string value_lines(const Answer& answer, const Question& question, const char* remark, double seconds) {
  return (question.threshold ? fmt::format("  Holds:  {}\n", !answer.holds   ? "undecided"
                                                             : *answer.holds ? "true"
                                                                             : "false")
                             : "") +
         fmt::format("  Value:  {} ({}, {})\n", format_interval(answer.bounds), remark,
                     format_duration(seconds)) +
         small_risk_line(answer, question);
}

void add_row(const Json& result, TableRows& rows) {
  if (rows.empty()) {
    rows.emplace_back();
    for (const auto& constant : result["constants"].items()) rows[0].push_back(constant.key());
    rows[0].insert(rows[0].end(), {"states", "lower", "upper", "status", "time"});
  }
  std::vector<std::string>& row = rows.emplace_back();
  for (const Json& value : result["constants"]) row.push_back(to_text(value));
  row.push_back(result["model"].is_null() ? "" : to_text(result["model"]["states"]));
  if (result.contains("error")) {
    row.insert(row.end(), {"", "", "not answered", ""});
  } else if (result["lower"].is_null()) {
    const size_t points = result.value("front", Json::array()).size();
    const std::string front =
        points == 0 ? "" : fmt::format(", {} point{}, which --json lists", points, points == 1 ? "" : "s");
    row.insert(row.end(), {"", "", standing_of(result) + front, format_duration(result["seconds_check"])});
  } else {
    row.insert(row.end(), {format_bound(number_in(result["lower"]).value(), -1),
                           format_bound(number_in(result["upper"]).value(), 1), standing_of(result),
                           format_duration(result["seconds_check"])});
  }
}

}  // namespace

std::string heading_of(const Json& result) {
  return fmt::format("\n{}{}\n", result["name"].is_null() ? "" : to_text(result["name"]) + ": ",
                     result["property"].get<std::string>());
}

std::string size_remark(const SizeLimit& size) {
  return fmt::format("The policy is within {}. The other bound is that of all policies, of any size.\n",
                     size.text());
}

std::string check_lines(const Answer& answer, std::optional<size_t> nodes, const Question& question,
                        const PolicyOptions& options, double seconds) {
  const char* state = answer.closed          ? "closed"
                      : answer.holds         ? "enough to decide"
                      : answer.lacked_memory ? "not closed; --memory-limit gives it more room"
                      : options.size.is_set() || answer.gap_stays ? "not closed"
                      : options.work ? "not closed; a higher --policy-budget gives it longer"
                                     : "not closed; --policy-time gives it longer";
  std::string lines = value_lines(answer, question, state, seconds);
  const bool is_upper =
      answer.policy_value > answer.bounds.lower || question.optimum == Question::Optimum::Min;
  if (answer.policy && nodes && std::isfinite(answer.policy_value)) {
    lines +=
        fmt::format("  Policy: {}, certificate checked, {} node{}\n",
                    format_bound(answer.policy_value, is_upper ? 1 : -1), *nodes, *nodes == 1 ? "" : "s");
  }
  return answer.policy && options.size.is_set() ? lines + "  " + size_remark(options.size) : lines;
}

std::string evaluation_lines(const Answer& answer, const Question& question, bool is_whole, double seconds) {
  return value_lines(
      answer, question,
      is_whole ? "of this controller" : "of this controller, from the likely part of its large chain",
      seconds);
}

std::string counterexample_lines(const Counterexample& run, const Model& model) {
  constexpr size_t kStepsAtEachEnd = 12;  // The JSON has them all.
  std::string lines = fmt::format("  Fails:  {}\n", describe_failure(run, model));
  for (size_t i = 0; i < run.steps.size(); ++i) {
    if (i == kStepsAtEachEnd && run.steps.size() > 2 * kStepsAtEachEnd + 1) {
      lines += "          ...\n";
      i = run.steps.size() - kStepsAtEachEnd;
    }
    const auto [state, node, action] = run.steps[i];
    lines += fmt::format("    {:>4}  {}  sees {}{}{}\n", i, model.describe(state),
                         model.describe(model.pomdp.observation(state)),
                         node == kNo<NodeId> ? "" : fmt::format("  node {}", raw(node)),
                         action == kNo<ActionId> ? "" : " takes " + model.describe(action));
  }
  return lines;
}

std::string check_table(const Json& results) {
  std::vector<std::pair<std::string, TableRows>> tables;
  size_t position = 0;  // Of the property, among those of one choice of constants.
  for (size_t i = 0; i < results.size(); ++i, ++position) {
    if (i > 0 && results[i]["constants"] != results[i - 1]["constants"]) position = 0;
    if (position == tables.size()) tables.emplace_back();
    if (tables[position].first.empty() || !results[i].contains("error"))
      tables[position].first = heading_of(results[i]);
    add_row(results[i], tables[position].second);
  }
  std::string text;
  for (const auto& [heading, rows] : tables) text += heading + aligned_table(rows);
  return text.substr(1);
}

}  // namespace pomshield
