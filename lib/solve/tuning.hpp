// The solver's settings. None of them can make a verdict wrong.
#pragma once

#include <cstddef>
#include <cstdint>

namespace pomshield {

// The turns on the start, in `solve`.

/// A few seconds, in which nearly all starts that are ever decided have been.
inline constexpr uint64_t kWorkForAWelcomeVerdict = 300'000'000;
/// The same once the SAT fixpoint finds nothing more. That is a tenth of a usual search for a policy, which
/// is waiting.
inline constexpr uint64_t kWorkWithoutGrowth = 40'000'000;
/// Setting up takes that much, and should not use up the budget.
inline constexpr uint64_t kFreePassesOfTheFixpoint = 3;
/// Each turn starts again, so the earlier ones waste a third at most.
inline constexpr uint64_t kGrowthOfATurn = 4;
inline constexpr uint64_t kConflictsPerCall = 500;  // Between calls, the budget is looked at.

// Factors.

inline constexpr size_t kWidestWave = 16;      // Fixed, so that the region does not depend on the threads.
inline constexpr size_t kAimedFactors = 4;     // Each border costs repeated solves, so there are few.
inline constexpr size_t kSmallestFactor = 16;  // A smaller factor would be mostly border.

// Questions and explanations.

/// A fraction of a millisecond, which settles a support that is near a known one.
inline constexpr uint64_t kLeastWorkOfAQuestion = 20'000;
inline constexpr size_t kMostPairsOfAnOracle = 8'000'000;  // Bounds the memory of a long episode or query.
inline constexpr size_t kMostSolvesForABlame = 24;         // Each takes up to a second.
/// A fifth of a second. The verdict stands without a reason.
inline constexpr uint64_t kWorkForAReason = 20'000'000;
inline constexpr size_t kLookOnForDeadlock = 500;  // A support without any safe action is the clearer reason.

}  // namespace pomshield
