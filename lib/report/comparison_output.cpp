#include "lib/report/comparison.hpp"
#include "lib/report/escape.hpp"

namespace pomshield {
namespace {

constexpr std::string_view kTestName = "one-sided permutation test on the mean, Bonferroni-corrected";

}  // namespace

Json comparison_json(const Comparison& comparison) {
  Json checks = Json::array();
  for (const Check& check : comparison.checks) {
    checks.push_back({{"job", check.job},
                      {"measure", check.measure},
                      {"base", check.base},
                      {"new", check.fresh},
                      {"p_value", check.p_value ? Json(*check.p_value) : Json()},
                      {"regressed", check.regressed}});
  }
  return {{"passed", comparison.passed()},       {"test", kTestName},
          {"false_alarm_rate", kFalseAlarmRate}, {"threshold", comparison.threshold},
          {"checks", std::move(checks)},         {"notes", comparison.notes}};
}

std::string comparison_table(const Comparison& comparison) {
  std::vector<std::vector<std::string>> rows{{"job", "measure", "base", "new", "p", "result"}};
  for (const Check& check : comparison.checks) {
    rows.push_back({markdown_text(check.job), check.measure, fmt::format("{:.6g}", check.base),
                    fmt::format("{:.6g}", check.fresh),
                    check.p_value ? fmt::format("{:.2g}", *check.p_value) : "",
                    check.regressed ? "WORSE" : "ok"});
  }
  std::string text = aligned_table(rows) + "\n";
  for (const std::string& note : comparison.notes) text += fmt::format("Note: {}\n", markdown_text(note));
  return text + fmt::format("{} ({}; worse means p < {:.2g}).\n", comparison.passed() ? "Passed" : "Failed",
                            kTestName, comparison.threshold);
}

std::string comparison_junit(const Comparison& comparison) {
  std::string xml = fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n"
      "  <testsuite name=\"pomshield compare\" tests=\"{}\" failures=\"{}\" errors=\"0\">\n",
      comparison.checks.size(), std::ranges::count_if(comparison.checks, &Check::regressed));
  for (const Check& check : comparison.checks) {
    xml += fmt::format(R"(    <testcase classname="{}" name="{}">)", xml_text(check.job), check.measure);
    const std::string figures =
        fmt::format("{} went from {:.6g} to {:.6g}", check.measure, check.base, check.fresh);
    if (check.regressed)
      xml +=
          fmt::format(R"(<failure message="{}"/>)", xml_text(check.reason.empty() ? figures : check.reason));
    xml += "</testcase>\n";
  }
  return xml + "  </testsuite>\n</testsuites>\n";
}

}  // namespace pomshield
