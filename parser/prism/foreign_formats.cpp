#include "parser/prism/foreign_formats.hpp"

namespace pomshield::prism {

std::optional<std::string_view> foreign_format(std::string_view text) {
  if (const size_t first = text.find_first_not_of(" \t\n");
      first != std::string_view::npos && text[first] == '{') {
    return text.find("\"jani-version\"") != std::string_view::npos ? "a JANI model"
           : text.find("\"moves\"") != std::string_view::npos
               ? "a controller, which goes after the model as --policy"
               : "a JSON file";
  }
  if (text.find('#') != std::string_view::npos &&
      text.find_first_not_of("#.OGS \n") == std::string_view::npos)
    return "a floor plan, which floor_plan.py turns into a model";
  if (text.find('\0') != std::string_view::npos) return "a binary file";
  return std::nullopt;
}

}  // namespace pomshield::prism
