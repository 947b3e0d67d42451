// The agent's settings. None of them can make an action unsafe, or a promise wrong.
#pragma once

#include <cstddef>
#include <cstdint>

namespace pomshield {

// A timed step.

/// Of a timed step. The rest is for the search, and for finishing a proof that is just complete.
inline constexpr double kShieldShare = 0.5;
inline constexpr double kSearchShare = 0.95;  // Of a timed step. The rest is for choosing and replying.

// Patience, in `ProgressGuard`.

inline constexpr uint32_t kRandomOneIn = 4;  // Mostly head for the goal, yet soon try each action.
/// A controller may first have to move away, to learn where it is.
inline constexpr uint64_t kShortestStretch = 32;
inline constexpr double kLeastGainInDistance = 0.25;  // Ever smaller gains must not count for ever.

// The searches of a step.

/// Growing past it would take a timed step too long.
inline constexpr size_t kMostBytesOfAGuidedTree = 32 << 20;
inline constexpr size_t kLargestTree = 1'000'000;  // Bounds the memory of a step that only the clock ends.
inline constexpr size_t kMostKeptNodes = 20'000;   // Copying more would eat into the next step.
/// Visits. An exact check is too costly for a node that is rarely met.
inline constexpr uint32_t kFirstSupportCheck = 32;
inline constexpr uint64_t kBetweenClockChecks = 64;  // A simulation can be as quick as a look at the clock.
inline constexpr uint32_t kVisitsPerState = 32;      // Working out a new support has to pay for itself.
inline constexpr uint32_t kPriorCount = 4;           // A prior outweighs one unlucky visit, but not a few.
/// These are leaf estimates, and the search corrects them, so two seconds are enough.
inline constexpr uint64_t kMostWorkOfLeafValues = 200'000'000;
inline constexpr int kLeastSweepsOfLeafValues = 16;  // However large the model, values must spread a little.
/// A small model with a slow loop should not use up the work.
inline constexpr int kMostSweepsOfLeafValues = 1000;
/// The other sweeps only follow the chosen actions, which is several times cheaper than choosing.
inline constexpr int kChoosingEvery = 4;

// Spending a risk, in `RiskStrategy`.

/// Of the risk. A thousand steps then write off a thousandth of it at most.
inline constexpr double kShareWrittenOff = 1e-7;
/// Of the risk that is left. Runs that were written off are planned for again once they weigh that much.
inline constexpr double kShareTakenBack = 1e-3;
/// Nodes are ranked as if failing cost a straight run divided by the risk. Floats could not hold a higher
/// price.
inline constexpr double kLeastRiskOfARanking = 1e-3;
/// A noisy sensor would ask one for each action and reading.
inline constexpr uint64_t kLongQuestionsInAStep = 8;

// `suspect`, in `ChangeDetector`.

/// Enough to learn a noisy sensor's readings in one place, and soon forgotten.
inline constexpr size_t kRecentSteps = 16;
/// An alarm ends within about 35 steps that bring no evidence either way.
inline constexpr double kFadingOfAnAlarm = 0.75;
inline constexpr double kTrustInTheModel = 4;  // In steps. From 1 to 4 made little difference at a shut door.

// Leaving a plan for a better one.

/// Relative. It is above the rounding of a float, and a tie could have the agent wait for
/// ever.
inline constexpr double kLeastGainOfAPlan = 1e-7;

}  // namespace pomshield
