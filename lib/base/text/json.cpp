#include "lib/base/text/json.hpp"

namespace pomshield {
std::string to_text(const Json& json, int indent) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

Json json_number(double value) {
  if (value == std::floor(value) && std::abs(value) < 0x1p53) return static_cast<int64_t>(value);
  return json_real(value);
}

Json json_real(double value) {
  if (std::isinf(value)) return value > 0 ? "inf" : "-inf";
  return value;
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

std::optional<double> number_in(const Json& value) {
  if (value == "inf" || value == "-inf") return value == "inf" ? HUGE_VAL : -HUGE_VAL;
  return value.is_number() ? std::optional(value.get<double>()) : std::nullopt;
}

}  // namespace pomshield
