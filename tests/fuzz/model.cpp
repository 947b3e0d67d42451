#include "tests/fuzz/harness.hpp"

// Whatever parses is built, and whatever has a goal is solved, so the checker judges the engines too.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pomshield;
  return fuzz::expect_result_or_error(data, size, [](std::string_view bytes) {
    Monitor monitor;
    const Model model = build_model(std::make_unique<Source>("input", bytes), {}, fuzz::kLimits, monitor);
    const Instance instance(model, specify(model, {}, monitor), monitor);
    solve(instance, {.sat_work = 100'000, .search_work = 100'000}, monitor);
  });
}
