#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>

#include "lib/base/error.hpp"

namespace pomshield {

/// What pomshield writes keeps its fields in order. What it reads is sorted, which is quick for any size.
using Json = nlohmann::ordered_json;
using InputJson = nlohmann::json;

/// Never throws for text that is not UTF-8, such as an odd file name.
std::string to_text(const Json& json, int indent = -1);

/// A number, or the text that stands for an infinite one. Nothing for anything else.
std::optional<double> number_in(const Json& value);

/// Whole numbers are written without ".0", and infinite ones as "inf" and "-inf".
Json json_number(double value);

/// The same, but whole numbers keep their ".0".
Json json_real(double value);

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

/// The name at the enumerator's position.
template <class Enum>
const char* pick(Enum value, std::initializer_list<const char*> names) {
  return std::data(names)[static_cast<size_t>(value)];
}

/// `{"error": {...}}`
Json error_document(const Error& error);

}  // namespace pomshield
