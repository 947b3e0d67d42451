#include "parser/prism/foreign_formats.hpp"

#include <algorithm>

namespace pomshield::prism {
namespace {

std::string_view without_indent(std::string_view text) {
  return text.substr(std::min(text.find_first_not_of(" \t\n"), text.size()));
}

/// The text from its first line that is no comment in any of the formats.
std::string_view without_header_comments(std::string_view text) {
  for (text = without_indent(text); text.starts_with('#') || text.starts_with("//");) {
    text = without_indent(text.substr(std::min(text.find('\n'), text.size())));
  }
  return text;
}

}  // namespace

std::optional<std::string_view> foreign_format(std::string_view text) {
  const std::string_view start = without_header_comments(text);
  const auto opens_with_key = [&](std::string_view key) {
    return start.starts_with(key) && without_indent(start.substr(key.size())).starts_with(':');
  };
  if (start.starts_with('{')) {
    return text.find("\"jani-version\"") != std::string_view::npos ? "a JANI model" : "a JSON file";
  }
  if (opens_with_key("@type")) return "a DRN file (Storm's explicit format)";
  for (const std::string_view key : {"discount", "values", "states", "actions", "observations"}) {
    if (opens_with_key(key)) return "a Cassandra .pomdp file";
  }
  if (start.starts_with("<?xml") || start.starts_with("<pomdpx")) return "an XML file, such as POMDPX";
  if (text.find('\0') != std::string_view::npos) return "a binary file";
  return std::nullopt;
}

}  // namespace pomshield::prism
