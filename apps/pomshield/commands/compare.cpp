#include "apps/pomshield/commands/commands.hpp"
#include "lib/api/command_table.hpp"
#include "lib/report/batch_folder.hpp"
#include "lib/report/comparison.hpp"

namespace pomshield::app {

Outcome compare_command(const Options& options, Monitor& monitor) {
  monitor.begin("comparing");
  const std::vector<Result> base = read_results(options.arguments[0], monitor);
  const Comparison comparison =
      compare_results(base, read_results(options.arguments[1], monitor), options.task_change);
  if (options.junit) write_atomically(*options.junit, comparison_junit(comparison));
  return {comparison_json(comparison), comparison_table(comparison),
          comparison.passed() ? std::nullopt : std::optional(ErrorKind::Check)};
}

}  // namespace pomshield::app
