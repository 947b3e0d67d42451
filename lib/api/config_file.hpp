#pragma once

#include "lib/api/options.hpp"

namespace pomshield {

/// The options of a TOML file that apply to the command: those at the top, under those of its own section.
/// Paths are relative to the file.
OptionValues read_config(const Path& path, std::string_view command, const Limits& limits);

}  // namespace pomshield
