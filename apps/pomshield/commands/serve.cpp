#include <poll.h>
#include <unistd.h>

#include <cerrno>

#include "apps/pomshield/commands/commands.hpp"
#include "apps/pomshield/console.hpp"
#include "lib/api/call.hpp"
#include "lib/base/text/unicode.hpp"
#include "lib/report/protocol.hpp"

namespace pomshield::app {
namespace {

/// Calls `on_line` with each line of standard input, or with nothing for one past `most_bytes`, which is not
/// stored.
void for_each_line(uint64_t most_bytes, const Monitor& monitor,
                   const std::function<void(std::optional<std::string_view>)>& on_line) {
  std::string line;
  bool too_long = false;
  const auto finish_line = [&] {
    on_line(too_long ? std::nullopt : std::optional<std::string_view>(line));
    line.clear();
    too_long = false;
  };
  std::vector<char> block(1 << 16);
  while (!monitor.stopping()) {
    // Ctrl-C may come just before the wait, so no wait is long.
    constexpr int kMilliseconds = 100;
    if (pollfd input{STDIN_FILENO, POLLIN, 0}; ::poll(&input, 1, kMilliseconds) <= 0) continue;
    const ssize_t count = ::read(STDIN_FILENO, block.data(), block.size());
    if (count == 0) break;
    if (count < 0 && errno != EINTR && errno != EAGAIN) {
      fail(ErrorKind::System, "cannot read standard input: {}", errno_text());
    }
    for (const char c : std::span(block).first(std::max<ssize_t>(count, 0))) {
      if (c == '\n') {
        finish_line();
      } else if (line.size() < most_bytes) {
        line += c;
      } else {
        too_long = true;
      }
    }
  }
  if (!line.empty() && !monitor.stopping()) finish_line();
}

}  // namespace

Outcome serve_command(const Options& options, Monitor& monitor) {
  if (options.arguments[0] == kStandardInput)
    fail(ErrorKind::Usage, "serve reads its requests from standard input, so its model must be a file");
  ModelSource source(options.arguments[0]);
  ServedAgent agent(source, options, monitor);
  end_progress();
  log(Level::Detail, "ready for requests");
  const std::string too_long = refusal(
      fmt::format("the line is past the limit of {} bytes (--max-line-length)", options.max_line_bytes));
  for_each_line(options.max_line_bytes, monitor, [&](std::optional<std::string_view> line) {
    print((line ? reply_to(*line, agent.session) : too_long) + "\n");
  });
  return {};
}

}  // namespace pomshield::app
