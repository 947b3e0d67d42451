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

/// `{"error": {...}}`
Json error_document(const Error& error);

}  // namespace pomshield
