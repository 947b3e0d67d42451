#pragma once

#include <functional>
#include <span>

#include "lib/base/io/files.hpp"
#include "lib/base/text/json.hpp"
#include "lib/base/text/source.hpp"

namespace pomshield {

struct JsonReading {
  ErrorKind kind;  // Of its errors.
  /// For what people type: a repeated key is an error, and a number that a double would change is kept as
  /// a string.
  bool as_typed = false;
  /// Sees each finished item of a list, with the keys that lead to the list. An item for which it returns
  /// true is not kept, so a document of any size can be read in little memory.
  std::function<bool(std::span<const std::string> keys, InputJson& item)> take;
  bool refuses_repeated_keys = as_typed;
  /// The field of the top object that is only handed back, by `echo_of`. Its numbers keep all their digits.
  std::string_view echoed_field;
};

/// The text of a value that was read as the `echoed_field`.
std::string echo_of(const InputJson& value);

/// Errors are placed in the source.
InputJson parse_json(const Source& source, const JsonReading& reading);

/// Never holds more than a block of the file's text.
InputJson read_json(const Path& path, const JsonReading& reading);

/// Passes a file that pomshield stored to `read`. Another schema, or a missing or mistyped field, is an
/// error about the file.
template <class Read>
auto read_stored(const Path& path, std::string_view what, int schema, const Read& read,
                 decltype(JsonReading::take) take = {}) {
  std::string cause;
  try {
    InputJson json = read_json(path, {.kind = ErrorKind::Report, .take = std::move(take)});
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

}  // namespace pomshield
