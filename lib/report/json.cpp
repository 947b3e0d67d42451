#include "lib/report/json.hpp"

#include "lib/base/unicode.hpp"

namespace pomshield {
namespace {

/// Copying and printing a value recurse, so depth is refused up front.
void check_nesting(const Source& source, ErrorKind kind) {
  constexpr int kDeepest = 64;
  const std::string_view text = source.text();
  int depth = 0;
  bool quoted = false;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '"') quoted = !quoted;
    if (quoted) {
      if (text[i] == '\\') ++i;
    } else if (text[i] == ']' || text[i] == '}') {
      depth = std::max(depth - 1, 0);
    } else if ((text[i] == '[' || text[i] == '{') && ++depth > kDeepest) {
      fail_at({&source, i}, kind, "the JSON is nested past the limit of {} levels", kDeepest);
    }
  }
}

/// The library's message without its id and its own idea of the place.
std::string cause_of(const InputJson::exception& error) {
  const std::string_view message = error.what();
  const size_t dash = message.find(" - ");
  return fmt::format("{:.200}",
                     message.substr(dash == std::string_view::npos ? message.find("] ") + 2 : dash + 3));
}

}  // namespace

std::string to_text(const Json& json, int indent) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

Json json_number(double value) {
  if (value == std::floor(value) && std::abs(value) < 0x1p53) return static_cast<int64_t>(value);
  return value;
}

InputJson parse_json(const Source& source, ErrorKind kind) {
  check_nesting(source, kind);
  if (const size_t nul = source.text().find('\0'); nul != std::string_view::npos) {
    fail_at({&source, nul}, kind, "not valid JSON: it holds a zero byte");
  }
  const Source plain(source.name(), with_plain_spaces(source.text()));
  try {
    return InputJson::parse(plain.text());
  } catch (const InputJson::parse_error& error) {
    const size_t offset = std::min(error.byte - std::min<size_t>(error.byte, 1), plain.text().size());
    const std::string_view rest = plain.text().substr(offset);
    const bool foreign = !rest.empty() && (rest[0] & 0x80) != 0;
    fail_at({&plain, offset}, kind, "not valid JSON: {}",
            foreign ? "unexpected " + describe_character(rest) : cause_of(error));
  } catch (const InputJson::exception& error) {
    throw Error(kind, "not valid JSON: " + cause_of(error), {.file = source.name()});
  }
}

InputJson read_json(const Path& path, uint64_t max_bytes, ErrorKind kind) {
  return parse_json(*Source::from_file(path, max_bytes), kind);
}

Json error_document(const Error& error) {
  const Place& place = error.place();
  const bool placed = place.line > 0;
  return {{"error",
           {{"kind", name_of(error.kind())},
            {"message", error.what()},
            {"file", place.file.empty() ? Json() : Json(place.file)},
            {"line", placed ? Json(place.line) : Json()},
            {"column", placed ? Json(place.column) : Json()}}}};
}

}  // namespace pomshield
