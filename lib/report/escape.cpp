#include "lib/report/escape.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pomshield {
namespace {

bool is_control(char c) { return static_cast<unsigned char>(c) < ' ' || c == 0x7F; }

template <class Escape>
std::string map_characters(std::string_view text, const Escape& escape) {
  std::string result;
  for (const char c : text) result += escape(c);
  return result;
}

}  // namespace

std::string shell_word(std::string_view text) {
  constexpr std::string_view kPlain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:";
  if (!text.empty() && text[0] != '=' && text.find_first_not_of(kPlain) == std::string_view::npos)
    return std::string(text);
  const auto escape = [](char c) {
    if (c == '\n') return std::string(R"('$'\n'')");
    return c == '\'' ? std::string(R"('\'')") : std::string(1, c);
  };
  return "'" + map_characters(text, escape) + "'";
}

std::string csv_text(std::string_view text) {
  const size_t first = text.find_first_not_of(' ');
  const bool formula = first != std::string_view::npos &&
                       std::string_view("=+-@\t\r\n").find(text[first]) != std::string_view::npos;
  return (formula ? "\"'" : "\"") +
         map_characters(text, [](char c) { return std::string(c == '"' ? 2 : 1, c); }) + "\"";
}

std::string markdown_text(std::string_view text) {
  return map_characters(text, [](char c) {
    if (c == '<' || c == '>' || c == '&') return xml_text({&c, 1});
    if (std::string_view("\\`*[]|$~").find(c) != std::string_view::npos) return std::string{'\\', c};
    return std::string(1, is_control(c) ? ' ' : c);
  });
}

std::string xml_text(std::string_view text) {
  return map_characters(text, [](char c) -> std::string {
    switch (c) {
      case '<':
        return "&lt;";
      case '>':
        return "&gt;";
      case '&':
        return "&amp;";
      case '"':
        return "&quot;";
      default:
        return {is_control(c) ? ' ' : c};
    }
  });
}

std::string aligned_table(std::span<const std::vector<std::string>> rows) {
  std::vector<size_t> widths(rows[0].size());
  for (const auto& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string table;
  for (const auto& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) table += fmt::format("| {:<{}} ", row[i], widths[i]);
    table += "|\n";
    if (&row != rows.data()) continue;
    for (const size_t width : widths) table += "|" + std::string(width + 2, '-');
    table += "|\n";
  }
  return table;
}

}  // namespace pomshield
