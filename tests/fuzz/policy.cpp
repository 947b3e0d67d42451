#include "lib/certify/certified_policy.hpp"
#include "lib/policy/quantity.hpp"
#include "lib/store/policy_file.hpp"
#include "tests/fuzz/harness.hpp"

// The input is a policy without its checksum. The right one is added, or no mutation would get past it.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace pomshield;
  return fuzz::expect_result_or_error(data, size, [](std::string_view bytes) {
    const StoredPolicy stored =
        decode_policy(std::string(bytes) + fingerprint_of(std::as_bytes(std::span(bytes))).hex());
    const Instance& instance = fuzz::rooms().instance;
    static const Payoff kSteps = Objective(instance, {}).payoff();
    CertifiedPolicy::of(instance.problem, Quantity::chance(instance).payoff, Policy(stored.policy));
    const auto policy = CertifiedPolicy::of(instance.problem, kSteps, Policy(stored.policy)).certified;
    if (!policy) return;
    // Not even the luckiest run is shorter.
    const double fewest_steps = instance.problem.distance(instance.model.pomdp.initial_states()[0]);
    if (policy->value() > -fewest_steps)
      fail(ErrorKind::System, "a value that is too high passed the checker");
  });
}
