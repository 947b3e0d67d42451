#include "lib/load/query.hpp"
#include "lib/api/operations/operations.hpp"
#include "lib/base/text/phrases.hpp"
#include "lib/report/solve_json.hpp"

namespace pomshield {
namespace {

std::string answer_lines(const std::string& support, const Json& answer) {
  std::vector<std::string> allowed = answer["allowed"];
  std::ranges::replace(allowed, std::string(), std::string("(unlabelled)"));
  std::string lines = fmt::format("\n{:.200}: {} ({} states)\n", support,
                                  answer["verdict"].get<std::string>(), answer["states"].get<size_t>());
  if (answer.contains("mission")) {
    const Json& left = answer["mission"];
    lines += fmt::format("  to do: {:.400}\n", left.is_string()
                                                   ? left.get<std::string>()
                                                   : join(left.get<std::vector<std::string>>(), ", or "));
  }
  if (answer.contains("reason")) lines += fmt::format("  reason: {}\n", answer["reason"].get<std::string>());
  lines += fmt::format("  allowed: {}\n", list_some(allowed, allowed.size()));
  for (const Json& blocked : answer["blocked"]) {
    lines += fmt::format("  blocked: [{}] {}\n", blocked["action"].get<std::string>(),
                         blocked["reason"].get<std::string>());
  }
  return lines;
}

}  // namespace

Outcome query_command(ModelSource& source, const Options& options, Monitor& monitor) {
  require_shield(options);
  if (options.supports.empty()) fail(ErrorKind::Usage, "query needs at least one --support EXPR");
  const Loaded loaded(source, options, monitor);
  const Instance& instance = loaded.instance;
  std::vector<Support> supports;
  for (const std::string& text : options.supports)
    supports.push_back(select_support(instance.model, instance.problem, text));

  Budget budget(kUnlimitedWork, Deadline(options.solve.time_limit), monitor);
  const Solution solution = solve_logged(instance, options.solve, monitor);
  Oracle oracle(instance.problem, solution.knowledge, options.solve.question_work());
  monitor.begin("supports", supports.size());
  Json answers = Json::array();
  std::string summary = specification_line(instance.specification) + region_line(solution);
  for (size_t i = 0; i < supports.size(); ++i) {
    oracle.trim();
    answers.push_back(answer_query(instance, oracle, supports[i], budget, monitor));
    answers.back()["support"] = options.supports[i];
    summary += answer_lines(options.supports[i], answers.back());
    monitor.advance();
  }
  return {{{"answers", std::move(answers)},
           {"undecided", oracle.undecided_count()},
           {"specification", describe_specification(instance.specification)},
           {"region", describe_solution(instance, solution)}},
          summary};
}

}  // namespace pomshield
