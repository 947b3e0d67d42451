#include "lib/base/text/source.hpp"

#include <algorithm>

#include "lib/base/text/unicode.hpp"

namespace pomshield {
namespace {

bool starts_character(char byte) { return (byte & 0xC0) != 0x80; }

}  // namespace

Source::Source(std::string name, std::string_view bytes) : name_(std::move(name)), text_(decode_text(bytes)) {
  for (size_t i = 0; i < text_.size(); ++i) {
    if (text_[i] == '\n') line_starts_.push_back(i + 1);
  }
}

std::unique_ptr<Source> Source::from_file(const Path& path, uint64_t max_bytes) {
  return std::make_unique<Source>(path.string(), read_file(path, max_bytes));
}

size_t Source::line_at(size_t offset) const {
  return std::ranges::upper_bound(line_starts_, offset) - line_starts_.begin();
}

size_t Source::offset_at(size_t line, size_t column) const {
  size_t offset = line_starts_[std::clamp<size_t>(line, 1, line_starts_.size()) - 1];
  while (column > 1 && offset < text_.size()) {
    if (starts_character(text_[++offset])) --column;
  }
  return offset;
}

Place Source::place_at(size_t offset) const {
  constexpr size_t kContext = 100;  // Generated models have lines of megabytes.
  offset = std::min(offset, text_.size());
  const size_t line = line_at(offset);
  const size_t start = line_starts_[line - 1];
  const size_t column = 1 + std::ranges::count_if(text().substr(start, offset - start), starts_character);

  size_t from = offset - std::min(offset - start, kContext);
  size_t to = std::min({text_.find('\n', offset), text_.size(), offset + kContext});
  while (from < offset && !starts_character(text_[from])) ++from;
  while (to < text_.size() && !starts_character(text_[to])) ++to;
  std::string shown = text_.substr(from, to - from);
  std::ranges::replace_if(
      shown, [](unsigned char c) { return (c < ' ' && c != '\t') || c == 0x7F; }, '?');
  std::string caret;
  for (const char c : text().substr(from, offset - from)) {
    if (starts_character(c)) caret += c == '\t' ? '\t' : ' ';
  }
  return {name_, line, column, fmt::format("  {}\n  {}^", shown, caret)};
}

}  // namespace pomshield
