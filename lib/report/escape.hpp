// Users' names and paths stay text wherever they are written.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace pomshield {

/// One word of a POSIX shell command, on one line.
std::string shell_word(std::string_view text);
/// A quoted CSV cell that a spreadsheet does not take for a formula.
std::string csv_text(std::string_view text);
std::string markdown_text(std::string_view text);
/// For XML content and attributes.
std::string xml_text(std::string_view text);

/// A Markdown table whose columns also line up as plain text. The first row is the header.
std::string aligned_table(std::span<const std::vector<std::string>> rows);

}  // namespace pomshield
