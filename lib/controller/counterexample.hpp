#pragma once

#include "lib/controller/induced_chain.hpp"

namespace pomshield {

enum class FailureKind : uint8_t { Unsafe, GivesUp, NotOffered, Late, NeverArrives };

/// A run on which a controller fails.
struct Counterexample {
  struct Step {
    StateId state;
    NodeId node;      // kNo where the run has ended.
    ActionId action;  // kNo where none is taken.
  };

  FailureKind kind;
  std::vector<Step> steps;   // The last is where it fails.
  bool is_restless = false;  // It is about `F G`, where to arrive is to settle.
};

/// For each way in which it can fail, a shortest run within the chain. The shortest comes first.
std::vector<Counterexample> find_counterexamples(const InducedChain& chain);

/// The same under a deadline that the chain knows nothing of, if there is one.
std::vector<Counterexample> find_counterexamples(const InducedChain& chain, std::optional<uint64_t> deadline);

/// "it enters an avoid state after 3 steps, in (x=1)"
std::string describe_failure(const Counterexample& run, const Model& model);

}  // namespace pomshield
