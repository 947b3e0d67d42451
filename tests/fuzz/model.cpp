#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pomshield;
  return fuzz::expect_result_or_error(data, size, [](std::string_view bytes) {
    Monitor monitor;
    fuzz::solve_briefly(
        load_model(std::make_unique<Source>("input", bytes), {.limits = fuzz::kLimits}, monitor), monitor);
  });
}
