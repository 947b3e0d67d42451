#include "apps/pomshield/commands.hpp"

namespace pomshield::app {

Outcome view_command(const Options& options, Monitor& monitor) {
  if (!options.output) fail(ErrorKind::Usage, "view needs -o PAGE.html");
  monitor.begin("drawing the page");
  const std::string page = render_page(options.arguments[0], options.grid);
  write_atomically(*options.output, page);
  return {.document = {{"page", options.output->string()}, {"bytes", page.size()}},
          .summary = fmt::format("Written to {}\n", options.output->string()),
          .may_replace_output = false};
}

}  // namespace pomshield::app
