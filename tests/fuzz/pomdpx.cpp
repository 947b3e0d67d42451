#include "lib/load/table_builder.hpp"
#include "parser/pomdpx/reader.hpp"
#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pomshield;
  return fuzz::expect_result_or_error(data, size, [](std::string_view bytes) {
    Monitor monitor;
    const Source source("input", bytes);
    fuzz::solve_briefly(
        build_from_tables(pomdpx::read(source, fuzz::kLimits, monitor), {.limits = fuzz::kLimits}, monitor),
        monitor);
  });
}
