// The settings of the search for several objectives. None of them can make a bound wrong.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace pomshield {

/// Times the default work of one answer. Early prices need only rough searches, so this pays for about ten.
inline constexpr uint64_t kSearchesInTheDefaultWork = 5;
/// Of all the work, the most for one search of beliefs. Prices mostly settle within so many close ones.
inline constexpr double kShareOfAWeightedSearch = 1.0 / 6;
/// In the certificates that are kept, about 250 MB. Any other is made again if its controller is chosen.
inline constexpr size_t kMostPairsOfCandidates = 20'000'000;
/// Up to which each policy that may be written is shrunk. On a floor, that takes longer than the search.
inline constexpr size_t kMostTransitionsToShrinkOn = 20'000;
/// A front of three objectives takes about three for each point.
inline constexpr size_t kMostWeightedSearches = 1000;
/// More would not be read, and finding the corners among three objectives is cubic in them.
inline constexpr size_t kMostPointsOfAFront = 200;
/// Where beliefs are searched, a front is found to this precision first, and then ever closer by that factor.
inline constexpr double kFirstPrecisionOfAFront = 0.05;
inline constexpr double kStepInPrecisionOfAFront = 4;
/// Where the state is seen, a few more rounds give the exact optimum, which is what PRISM's users expect.
inline constexpr double kPrecisionWhereObserved = 1e-7;
/// For stopping while a total still runs, in its largest rewards. Far more than a run on a floor costs, so
/// that only rare runs are cut short, and yet small enough to leave the values their digits.
inline constexpr double kPenaltyOfStopping = 1e4;
/// What a choice may lose against the best, relative to the largest value, tried in turn until every state
/// has a way to the end. The first is rounding, and the second the slack of a bound within a loop.
inline constexpr std::array kToleratedRegrets{1e-13, 1e-8, 1e-5};
/// Of a total that can be infinite, on a front. With any weight above 0, a half-plane holds for such policies
/// too.
inline constexpr double kLeastWeightOfATotal = 1e-9;

}  // namespace pomshield
