// How the policy search shares out its work. None of these can make a bound wrong. A constant that concerns
// one formula stands beside it.
#pragma once

#include <cstddef>
#include <cstdint>

namespace pomshield {

// The search as a whole.

/// Long enough to pay for starting threads, and short enough that lanes soon see each other's nodes.
inline constexpr uint64_t kShortestRound = 20'000;
inline constexpr uint64_t kLongestRound = 1'000'000;
/// Values so many times below the best stand for a loop that was too slow to solve.
inline constexpr double kDrowned = 1e9;
/// Evaluating a (node, state) pair takes some dozens of sweeps.
inline constexpr uint64_t kWorkOfASeededPair = 100;
/// Before a search counts as stalled. Fewer may just have missed a rare gain.
inline constexpr uint64_t kLeastTrials = 1000;
/// With counted work the number of lanes is fixed. More would fill more cores, but each sees less of the
/// others.
inline constexpr size_t kTrialLanes = 7;

// The share of the whole controller, in `ControllerStrand`.

/// With work for fewer of its rounds, it would not get past its first controller.
inline constexpr uint64_t kUsefulRounds = 8;
/// A millisecond, in which the trials close most small models.
inline constexpr double kHeadStartOfTrials = 1e5;
/// Of the upper bound. On floors the trials stay below it, and elsewhere they pass it at once.
inline constexpr double kSmallShare = 0.2;
/// Its first round may take so many times its estimate, or this part of all work. Where sets are large and
/// overlap, a round takes ten times its estimate, and the trials do better.
inline constexpr uint64_t kUsualExcess = 3;
inline constexpr uint64_t kSmallPart = 32;
/// Before a first certificate. Where the first moves dawdle for so long that the values drown in rounding, a
/// few rounds mend that.
inline constexpr int kMostRounds = 20;
/// Of the gap, as its work doubles. Slower gains would not close it within any budget.
inline constexpr double kGainThatMatters = 0.02;
/// While it gains but is not far ahead. The trials keep most of the work, since they gain in leaps.
inline constexpr double kShareToCatchUp = 0.3;

// Its rounds, in `ControllerSearch`.

// Each of these was varied threefold on halls and offices, which changed the result by less than luck did.

/// A loop that gets nowhere must not tie with progress. A chance gets more patient as it nears its bound.
inline constexpr double kFirstImpatience = 0.2;
inline constexpr double kLeastImpatience = 0.01;
inline constexpr double kImpatienceOfATotal = 0.05;  // Its costs mostly see to that.
inline constexpr size_t kMostUndoings = 4;     // Each takes a new chain, and the second rarely finds much.
inline constexpr double kToleratedHarm = 0.3;  // Of what the other changes gain.
inline constexpr double kStall = 0.03;  // Of the scope, in a round. Gaining less calls for finer nodes.
inline constexpr double kGrowth = 0.2;  // Of the busy nodes, in a round.

}  // namespace pomshield
