#include "lib/model/query.hpp"
#include "parser/property_parser.hpp"
#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pomshield;
  return fuzz::expect_result_or_error(data, size, [](std::string_view bytes) {
    // A fresh model each time, because a program keeps the terms of every query.
    static const std::string kText =
        read_file(POMSHIELD_SOURCE_DIR "/tests/traps/hidden-border.prism", fuzz::kLimits.file_bytes);
    Monitor monitor;
    const Source source("input", bytes);
    const prism::PropertyFile file = prism::parse_properties(source, fuzz::kLimits);
    const Model model = build_model(std::make_unique<Source>("model", kText), {}, fuzz::kLimits, monitor);
    for (const prism::Property& property : file.properties) {
      if (property.refusal) continue;
      if (property.reach) satisfying_states(model, property.reach->expr);
      if (property.stay) satisfying_states(model, property.stay->expr);
    }
  });
}
