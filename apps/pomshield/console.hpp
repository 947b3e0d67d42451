// Results go to standard output; logs and the progress line go to standard error.
#pragma once

#include <string>
#include <string_view>

#include "lib/base/runtime/monitor.hpp"

namespace pomshield::app {

/// -1 shows errors only, 0 notices too, and 1 everything.
void set_verbosity(int verbosity);
void log(Level level, std::string_view message);

/// Shows a line that the next output replaces. It appears only on a terminal.
void show_progress(const std::string& line);
/// No progress line from now on.
void end_progress();

/// Throws if standard output cannot take the text.
void print(std::string_view text);

}  // namespace pomshield::app
