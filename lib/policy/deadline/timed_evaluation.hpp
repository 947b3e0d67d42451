// What a controller achieves by a deadline that its task knows nothing of.
#pragma once

#include "lib/policy/small/evaluation.hpp"

namespace pomshield {

/// For a policy that is certified for the chance of this task. A stop request does not end it, since the
/// value of the best policy so far is what is then asked for. Nor does `charged`, which only gets its work.
CertifiedPolicy certify_within(uint64_t deadline, const CertifiedPolicy& policy, const Task& task,
                               Budget* charged = nullptr);

/// Turns the evaluation of the chain's chance into that of its chance within the deadline.
void apply_deadline(uint64_t deadline, const InducedChain& chain, Evaluation& evaluation,
                    const Monitor& monitor);

}  // namespace pomshield
