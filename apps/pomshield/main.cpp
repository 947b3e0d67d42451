#include <pthread.h>
#include <sys/resource.h>

#include <csignal>

#include "apps/pomshield/command_line.hpp"
#include "apps/pomshield/commands/commands.hpp"
#include "apps/pomshield/console.hpp"
#include "apps/pomshield/watchdog.hpp"
#include "lib/api/call.hpp"
#include "lib/api/exit_code.hpp"
#include "lib/api/layers.hpp"
#include "lib/base/runtime/deep_thread.hpp"

namespace pomshield::app {
namespace {

void make_room_for_depth(uint64_t depth) {
  const uint64_t bytes = stack_bytes_for(depth);
  if (rlimit limit{}; getrlimit(RLIMIT_STACK, &limit) == 0 && limit.rlim_cur < bytes) {
    limit.rlim_cur = std::min<rlim_t>(bytes, limit.rlim_max);
    setrlimit(RLIMIT_STACK, &limit);
  }
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, bytes);
  pthread_setattr_default_np(&attributes);
  pthread_attr_destroy(&attributes);
}

Outcome dispatch(std::string_view command, const Options& options, Monitor& monitor) {
  for (const auto& [name, own] : {std::pair("export", &export_command),
                                  {"verify", verify_command},
                                  {"serve", serve_command},
                                  {"batch", batch_command},
                                  {"compare", compare_command},

                                  {"cache", cache_command},
                                  {"generate", generate_command}}) {
    if (command == name) return own(options, monitor);
  }
  ModelSource source(options.arguments[0]);
  return operate(command, source, options, monitor);
}

ExitCode execute(const CommandSpec& command, const Options& options) {
  set_verbosity(options.verbosity);
  make_room_for_depth(options.limits.expression_depth);
  Monitor monitor([](Level level, const std::string& message) { log(level, message); });
  Watchdog watchdog(monitor, options.memory_limit);
  Outcome outcome = carry_out(command, options, monitor, [&] {
    Outcome result = dispatch(command.name, options, monitor);
    watchdog.lift_ceiling();
    return result;
  });
  const Document document{std::move(outcome.document), outcome.episodes};
  if (!options.json) print(outcome.summary);
  if (options.json && !document.json.is_null()) document.write(print);
  return outcome.failure ? exit_code_for(*outcome.failure) : ExitCode::Done;
}

ExitCode report(const Error& error, bool json) {
  log(Level::Error, error.render());
  try {
    if (json) print(to_text(error_document(error), 2) + "\n");
  } catch (const Error&) {
    // Standard output is what failed, and the log has said so.
  }
  return exit_code_for(error.kind());
}

ExitCode run_program(std::span<const std::string> words) {
  bool json = std::ranges::find(words, "--json") != words.end();
  try {
    Invocation invocation = parse_command_line(words);
    if (invocation.command == nullptr) {
      print(invocation.text_to_print);
      return ExitCode::Done;
    }
    Options options = parse_options(with_config(invocation.values, invocation.command->name));
    options.config_files = config_files_of(invocation.values);
    options.arguments = std::move(invocation.arguments);
    json = options.json;
    return execute(*invocation.command, options);
  } catch (const std::exception&) {
    return report(current_error(), json);
  }
}

}  // namespace
}  // namespace pomshield::app

int main(int argc, char** argv) {
  // A closed pipe or a full quota is an error to report, not a reason to die.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  return static_cast<int>(pomshield::app::run_program(std::vector<std::string>(argv + 1, argv + argc)));
}
