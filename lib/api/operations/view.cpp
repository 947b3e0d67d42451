#include "lib/api/operations/operations.hpp"

namespace pomshield {

namespace {

void draw_stored_controller(const Options& options, const TextSink& write) {
  const std::string& path = options.arguments[0];
  const GivenPolicy given = GivenPolicy::read(path, options.limits.file_bytes, GivenPolicy::Rules::Always);
  const auto has_grid = [&] {
    const InputJson map =
        given.document->about.is_object() ? given.document->about.value("map", InputJson()) : InputJson();
    return map.is_object() && map.value("x", InputJson()) == options.grid->x &&
           map.value("y", InputJson()) == options.grid->y;
  };
  if (!given.document || (options.grid && !has_grid())) {
    fail(ErrorKind::Usage, "{} needs its model: pomshield view MODEL [PROPERTY] --policy {}",
         given.document ? "another --grid than the file's own" : "a policy file of version 1", path);
  }
  render_controller_page(path, given.document->controller, given.document->about, write);
}

}  // namespace

Outcome view_command(ModelSource& source, const Options& options, Monitor& monitor) {
  if (!options.output) fail(ErrorKind::Usage, "view needs -o PAGE.html");
  monitor.begin("drawing the page");
  AtomicFile file(*options.output);
  uint64_t bytes = 0;
  const TextSink write = [&](std::string_view text) {
    file.write(text);
    bytes += text.size();
  };
  if (options.plan.policy.file) {
    draw_controller(source, options, monitor, write);
  } else if (holds_a_policy(options.arguments[0])) {
    draw_stored_controller(options, write);
  } else {
    render_page(options.arguments[0], options.grid, monitor, write);
  }
  file.commit();
  return {.document = {{"page", options.output->string()}, {"bytes", bytes}},
          .summary = fmt::format("Written to {}\n", options.output->string()),
          .may_replace_output = false};
}

}  // namespace pomshield
