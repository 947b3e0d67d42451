#include "tests/fuzz/harness.hpp"

// The input is a region without its checksum. The right one is added, or no mutation would get past it.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pomshield;
  fuzz::expect_result_or_error(data, size, decode_region);
  return fuzz::expect_result_or_error(data, size, [](std::string_view bytes) {
    const StoredRegion stored =
        decode_region(std::string(bytes) + fingerprint_of(std::as_bytes(std::span(bytes))).hex());
    const Problem& problem = fuzz::rooms().instance.problem;
    if (CertifiedRegion().extend(problem, stored.nodes)) return;
    // What the checker accepts, the search must find winning from nothing.
    const Knowledge nothing;
    Oracle oracle(problem, nothing, kUnlimitedWork);
    Budget budget(kUnlimitedWork, {}, fuzz::rooms().monitor);
    for (const ControllerNode& node : stored.nodes) {
      if (oracle.decide(node.states, budget) != Verdict::Winning)
        fail(ErrorKind::System, "a losing set passed the checker");
    }
  });
}
