#include "apps/pomshield/console.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <mutex>

#include "lib/base/error.hpp"
#include "lib/base/io/files.hpp"

namespace pomshield::app {
namespace {

struct Console {
  Console() {
    logger.set_pattern("%v");
    logger.set_level(spdlog::level::warn);
  }

  void erase_progress() {
    if (std::exchange(progress_shown, false)) std::fputs("\r\033[K", stderr);
  }

  std::mutex mutex;
  spdlog::logger logger{"pomshield", std::make_shared<spdlog::sinks::stderr_sink_st>()};
  bool may_show_progress = isatty(STDERR_FILENO) != 0;
  bool progress_shown = false;
};

Console& console() {
  static Console instance;
  return instance;
}

spdlog::level::level_enum spdlog_level(int verbosity) {
  if (verbosity < 0) return spdlog::level::err;
  return verbosity == 0 ? spdlog::level::warn : spdlog::level::info;
}

}  // namespace

void set_verbosity(int verbosity) {
  console().logger.set_level(spdlog_level(verbosity));
  if (verbosity < 0) end_progress();
}

void log(Level level, std::string_view message) {
  const std::scoped_lock lock(console().mutex);
  console().erase_progress();
  console().logger.log(spdlog_level(static_cast<int>(level) - 1),
                       spdlog::string_view_t(message.data(), message.size()));
}

void show_progress(const std::string& line) {
  const std::scoped_lock lock(console().mutex);
  if (!console().may_show_progress) return;
  std::fprintf(stderr, "\r%s\033[K", line.c_str());
  console().progress_shown = true;
}

void end_progress() {
  const std::scoped_lock lock(console().mutex);
  console().erase_progress();
  console().may_show_progress = false;
}

void print(std::string_view text) {
  end_progress();
  if (!write_all(STDOUT_FILENO, text))
    fail(ErrorKind::System, "cannot write to standard output: {}", errno_text());
}

}  // namespace pomshield::app
