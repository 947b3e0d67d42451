#include "apps/pomshield/output_paths.hpp"

namespace pomshield::app {

void check_output_paths(const CommandSpec& command, const Options& options) {
  std::vector<Path> taken(options.arguments.begin(), options.arguments.end());
  if (options.specification.property) taken.emplace_back(*options.specification.property);
  std::vector<std::optional<Path>> outputs{options.output, options.junit};
  if (command.name == "solve") {
    outputs.push_back(options.region);
  } else if (options.region) {
    taken.push_back(*options.region);
  }
  for (const std::optional<Path>& output : outputs) {
    if (!output) continue;
    for (const Path& other : taken) {
      std::error_code ignored;
      if (*output == other || std::filesystem::equivalent(*output, other, ignored)) {
        fail(ErrorKind::Usage, "writing to '{}' would replace a file that this command also uses",
             output->string());
      }
    }
    require_writable(*output);
    taken.push_back(*output);
  }
}

}  // namespace pomshield::app
