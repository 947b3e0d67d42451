#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "lib/base/source.hpp"

namespace pomshield {

/// What pomshield writes keeps its fields in order. What it reads is sorted, which is quick for any size.
using Json = nlohmann::ordered_json;
using InputJson = nlohmann::json;

/// Never throws for text that is not UTF-8, such as an odd file name.
std::string to_text(const Json& json, int indent = -1);

/// Whole numbers are written without ".0".
Json json_number(double value);

/// Throws an Error of this kind, placed in the source.
InputJson parse_json(const Source& source, ErrorKind kind);
InputJson read_json(const Path& path, uint64_t max_bytes, ErrorKind kind);

/// Passes a file that pomshield stored to `read`. Another schema, or a missing or mistyped field, is an
/// error about the file.
template <class Read>
auto read_stored(const Path& path, std::string_view what, int schema, const Read& read) {
  InputJson json = read_json(path, kMaxStoredFileBytes, ErrorKind::Report);
  std::string cause;
  try {
    if (json.at("schema") == schema) return read(std::move(json));
    cause =
        fmt::format("it has schema {}, and this pomshield reads schema {}", json.at("schema").dump(), schema);
  } catch (const InputJson::exception& error) {
    cause = std::string_view(error.what()).substr(std::string_view(error.what()).find("] ") + 2);
  }
  throw Error(ErrorKind::Report,
              fmt::format("'{}' is not a {} that can be read: {}", path.string(), what, cause),
              {.file = path.string()});
}

/// `{"error": {...}}`
Json error_document(const Error& error);

}  // namespace pomshield
