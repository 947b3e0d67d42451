#include "lib/load/query.hpp"
#include "parser/prism/property_parser.hpp"
#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pomshield;
  return fuzz::expect_result_or_error(data, size, [](std::string_view bytes) {
    // A fresh model each time, because a program keeps the terms of every query.
    static const std::string kText =
        read_file(POMSHIELD_SOURCE_DIR "/tests/traps/hidden-border.prism", fuzz::kLimits.file_bytes);
    Monitor monitor;
    const auto file = std::make_shared<prism::PropertyFile>(
        prism::parse_properties(std::make_unique<Source>("input", bytes), fuzz::kLimits));
    const Model model =
        load_model(std::make_unique<Source>("model", kText), {{}, fuzz::kLimits, file}, monitor);
    for (const prism::Property& property : file->properties)
      fuzz::expect_result_or_error(
          nullptr, 0, [&](std::string_view /*bytes*/) { specify(model, {}, &property, monitor); });
  });
}
