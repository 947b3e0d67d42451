#include "apps/pomshield/commands/commands.hpp"
#include "lib/api/command_table.hpp"

namespace pomshield::app {

Outcome view_command(const Options& options, Monitor& monitor) {
  if (!options.output) fail(ErrorKind::Usage, "view needs -o PAGE.html");
  monitor.begin("drawing the page");
  AtomicFile file(*options.output);
  uint64_t bytes = 0;
  render_page(options.arguments[0], options.grid, monitor, [&](std::string_view text) {
    file.write(text);
    bytes += text.size();
  });
  file.commit();
  return {.document = {{"page", options.output->string()}, {"bytes", bytes}},
          .summary = fmt::format("Written to {}\n", options.output->string()),
          .may_replace_output = false};
}

}  // namespace pomshield::app
