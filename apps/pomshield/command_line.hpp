#pragma once

#include <span>
#include <string>

#include "lib/api/command_table.hpp"

namespace pomshield::app {

struct Invocation {
  const CommandSpec* command = nullptr;  // Null for --help and --version.
  std::string text_to_print;
  std::vector<std::string> arguments;
  OptionValues values;
};

/// `words` leaves out the program's name.
Invocation parse_command_line(std::span<const std::string> words);

}  // namespace pomshield::app
