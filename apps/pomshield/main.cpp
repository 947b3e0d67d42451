#include <pthread.h>
#include <sys/resource.h>

#include <csignal>

#include "apps/pomshield/command_line.hpp"
#include "apps/pomshield/console.hpp"
#include "apps/pomshield/exit_code.hpp"
#include "apps/pomshield/file_ledger.hpp"
#include "apps/pomshield/layers.hpp"
#include "apps/pomshield/watchdog.hpp"

namespace pomshield::app {
namespace {

/// Expressions are read and evaluated by recursion, so the stacks follow --max-expression-depth.
void make_room_for_depth(uint64_t depth) {
  constexpr uint64_t kBytesPerLevel = 2048;
  const uint64_t bytes = (uint64_t{4} << 20) + depth * kBytesPerLevel;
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

/// A result that was cut short is still delivered, with the cause beside it.
void mark_if_stopped(Outcome& outcome, const Monitor& monitor) {
  try {
    monitor.poll();
  } catch (const Error& stop) {
    log(Level::Error, stop.render());
    outcome.failure = stop.kind();
    if (outcome.document.is_object()) outcome.document.update(error_document(stop));
  }
}

ExitCode execute(const CommandSpec& command, const Options& options) {
  set_verbosity(options.verbosity);
  for (const std::string& warning : repetition_warnings(options.given)) log(Level::Notice, warning);
  make_room_for_depth(options.limits.expression_depth);
  FileLedger(command, options).check();
  Monitor monitor([](const std::string& message) { log(Level::Notice, message); });
  Watchdog watchdog(monitor, options.memory_limit);
  Outcome outcome = command.execute(options, monitor);
  mark_if_stopped(outcome, monitor);
  watchdog.lift_ceiling();
  const Document document{std::move(outcome.document), outcome.episodes};
  if (options.output && !document.json.is_null() && outcome.may_replace_output)
    document.write_atomically(*options.output);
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
