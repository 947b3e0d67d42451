#include "lib/policy/small/given_controller.hpp"
#include "lib/report/export/c_export.hpp"
#include "lib/report/export/dot_export.hpp"
#include "tests/fuzz/harness.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pomshield;
  return fuzz::expect_result_or_error(data, size, [](std::string_view bytes) {
    const RuleController rules = parse_controller(Source("fuzz.json", bytes)).controller;
    const std::string text = controller_text(rules, {});
    if (controller_text(parse_controller(Source("again.json", text)).controller, {}) != text)
      fail(ErrorKind::System, "a controller changed when it was written and read again");
    const Instance& instance = fuzz::rooms().instance;
    const ControllerOnTask running(rules, instance, "fuzz.json", {}, fuzz::rooms().monitor);
    const Evaluation found =
        evaluate_chain_of(running.chain, Quantity::chance(instance).payoff, fuzz::rooms().monitor);
    if (found.lower > found.upper) fail(ErrorKind::System, "the bounds of a controller have crossed");
    PieceWriter out([](std::string_view /*text*/) {});
    export_dot(rules, running.chain, out);
    export_c_header(rules, instance.model, "fuzz", "", out);
  });
}
