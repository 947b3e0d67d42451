#include "lib/policy/quantity.hpp"
#include "lib/region/checker.hpp"
#include "tests/fuzz/harness.hpp"

// The input is a policy without its checksum. The right one is added, or no mutation would get past it.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pomshield;
  return fuzz::expect_result_or_error(data, size, [](std::string_view bytes) {
    const StoredPolicy stored =
        decode_policy(std::string(bytes) + fingerprint_of(std::as_bytes(std::span(bytes))).hex());
    const Instance& instance = fuzz::rooms().instance;
    static const Payoff kSteps = Objective(instance, {}).payoff();
    find_flaw(instance.problem, Quantity::chance(instance).payoff, stored.policy);
    if (find_flaw(instance.problem, kSteps, stored.policy)) return;
    // Not even the luckiest run is shorter.
    const double fewest_steps = instance.problem.distance(instance.model.pomdp.initial_states()[0]);
    if (value_at_start(instance.problem, kSteps, stored.policy) > -fewest_steps)
      fail(ErrorKind::System, "a value that is too high passed the checker");
  });
}
