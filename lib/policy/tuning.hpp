// The policy engine's settings: how much work there is, who gets it, and when a search ends. None of them can
// make a bound wrong. Tolerances of rounding, and estimates of what one loop costs, stand beside their code.
#pragma once

#include <cstddef>
#include <cstdint>

namespace pomshield {

// Budgets, in `find/`.

/// Roughly, on one core.
inline constexpr double kWorkInASecond = 1e8;
/// Times the cube root of the transitions: a second or two for 10,000, and ten times that for a thousand
/// times the model.
inline constexpr uint64_t kWorkForARoot = 8'000'000;
/// Nobody expects to wait for much more than that.
inline constexpr uint64_t kMostDefaultWork = 1'000'000'000;
/// A small model can be hard, and nobody waits to act.
inline constexpr uint64_t kLeastWorkForAnAnswer = 300'000'000;
/// While the policy gains fast. Enough for a floor of a few thousand cells, and about as long as anybody
/// would wait unasked.
inline constexpr auto kWorkWithOverrun = static_cast<uint64_t>(15 * kWorkInASecond);
/// Below this risk, the precision of a chance shrinks with it. The default precision then gives the risk to a
/// tenth of itself, and a model's own probabilities are seldom known better.
inline constexpr double kSmallRisk = 0.01;
/// However coarse the precision, a risk that is not known within a factor of two is not known.
inline constexpr double kMostGapOfARisk = 0.5;
/// The searches compare nodes in floats, and a large controller's certificate gives up about as much over a
/// run. So they could not tell a smaller risk from 0.
inline constexpr double kGrainOfARisk = 1e-7;
/// A policy keeps all its values up to this many. They take a tenth of a second to check, and 9 MB to store.
inline constexpr uint64_t kMostPairsToKeep = 1'000'000;
/// Of a typical reward, where a loop is free. Enough to break ties, and well within the default precision.
inline constexpr double kPriceOfAFreeStep = 1e-4;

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
/// Of the gap, as the work doubles. Any slower would never close it.
inline constexpr double kProgressThatMatters = 0.05;
/// Nobody would stop at a value that has just moved by some percent of itself.
inline constexpr double kLargeGain = 0.03;
/// A walk that keeps coming back to a belief has nothing new to show.
inline constexpr size_t kMostReturnsOfAWalk = 3;
/// The walks grow as long as the policy is, but a lost one must not make the next longer still.
inline constexpr size_t kLongestUsualWalk = 2000;

// Folding and certifying on the way.

/// Three milliseconds, so that a small policy is folded whole from the start.
inline constexpr uint64_t kLeastWorkOfAFold = 300'000;
/// Of all the work so far, for the copying. Evaluating the copies costs several times that.
inline constexpr uint64_t kPartForAFold = 50;
/// With less, loops closed late; with more, large models did worse.
inline constexpr double kLeastShareOfFolding = 0.05;
inline constexpr double kMostShareOfFolding = 0.3;
/// A certificate on the way only serves a watcher or an early stop.
inline constexpr double kShareOfCertifying = 0.05;
/// Against the clock, the search stops in time for its last certificate. That takes so many times as long as
/// finding the (node, state) pairs that it holds, which is timed again once the nodes have grown by half.
inline constexpr double kCertificateInExtractions = 12;
inline constexpr double kGrowthBetweenMeasures = 1.5;

// The share of the upper bound, in `SearchProgress` and `GapTrials`.

/// Where the bound is half of the answer, it gets most of the work as soon as the policy slows down. The rest
/// is for a gain that has only been missed.
inline constexpr double kBoundShareWhilePolicyGains = 0.3;
inline constexpr double kBoundShareWhilePolicyCreeps = 0.65;
inline constexpr double kBoundShareOncePolicyStands = 0.85;
/// For an agent the bound only guides the search, and ends it by closing the gap.
inline constexpr double kGuideShareWhileItCloses = 0.3;
inline constexpr double kGuideShareOtherwise = 0.1;
inline constexpr double kGuideExtraOncePolicySlows = 0.2;
/// Of the bound's share. Coarse grids often tell nothing where fine ones tell much, so they are never
/// dropped.
inline constexpr double kShareOfTheFirstGrid = 0.5;
inline constexpr double kShareOfALeadingGrid = 0.6;
inline constexpr double kShareOfATrailingGrid = 0.1;
/// The informed bound takes about a hundred passes and may tell nothing new, so it waits until it adds a
/// third at most.
inline constexpr uint64_t kPassesBeforeInformedBound = 300;
/// What these bounds have by then is sound, and nearly always final. The tighter bound starts from near its
/// end.
inline constexpr uint64_t kMostPassesOfInformedBound = 400;
inline constexpr uint64_t kMostPassesOfTighterBound = 100;
/// In multiples of the last solve of the whole graph, which so takes a fifth of the share.
inline constexpr uint64_t kWorkBetweenSolves = 4;
/// Once the policy has settled. A backup of the policy costs more than one of the bound.
inline constexpr uint64_t kWalksForABackup = 8;

// The share of the whole controller, in `IterationScheduler`.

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
inline constexpr int kMostRoundsToCertify = 20;
/// Of the gap, as its work doubles. Slower gains would not close it within any budget.
inline constexpr double kGainThatMatters = 0.02;
/// While it gains but is not far ahead. The trials keep most of the work, since they gain in leaps.
inline constexpr double kShareToCatchUp = 0.3;
/// Within the noise of any timing.
inline constexpr double kLeastShareOfIteration = 0.02;

// Its rounds, in `ControllerSearch`. Each of the first seven was varied threefold on halls and offices, which
// changed the result by less than luck did.

/// A loop that gets nowhere must not tie with progress. A chance gets more patient as it nears its bound.
inline constexpr double kFirstImpatience = 0.2;
inline constexpr double kLeastImpatience = 0.01;
inline constexpr double kImpatienceOfATotal = 0.05;  // Its costs mostly see to that.
inline constexpr size_t kMostUndoings = 4;     // Each takes a new chain, and the second rarely finds much.
inline constexpr double kToleratedHarm = 0.3;  // Of what the other changes gain.
inline constexpr double kStall = 0.03;     // Of the scope, in a round. Gaining less calls for finer nodes.
inline constexpr double kGrowth = 0.2;     // Of the busy nodes, in a round.
inline constexpr size_t kLeastGrowth = 8;  // So that a small controller grows too.
inline constexpr double kLeakOfAPair = 8;  // In shares of the scope. Few pairs are on the edge of their node.
inline constexpr double kWorthOfANode = 0.01;  // In shares of the scope. Many small gains add up.
/// In multiples of the least flow that keeps a state in its node. A node costs more than one state does, and
/// is busy well above that.
inline constexpr double kFlowOfANode = 3;
inline constexpr double kBusyFlow = 10;
/// Coarseness and the share of nodes that change shrink after a round that gains little. These floors keep
/// the nodes few, and the rounds useful.
inline constexpr double kFinestCoarseness = 0.01;
inline constexpr double kLeastShareChanged = 0.05;

// Small controllers, in `search_within_size`.

/// This part of the work goes to the search without a limit, for the other bound and a policy to shrink.
inline constexpr uint64_t kPartForAnySize = 5;
/// Shrinking that policy may take this part, so that the families keep most of the work.
inline constexpr uint64_t kPartForShrinking = 4;
/// A second is worth a small file, however short the search was.
inline constexpr uint64_t kLeastWorkOfShrinking = 100'000'000;
/// A controller that is nearly small enough to read is worth a short search for one that is smaller still.
inline constexpr size_t kNearlyReadableNodes = 24;
inline constexpr uint64_t kWorkToDropANode = 4'000'000;
/// More lanes would leave a large model too little for each.
inline constexpr size_t kAscentLanes = 2;
/// In each lane. Starting its thread is then a small part.
inline constexpr uint64_t kWorkOfAscentRound = 1'000'000;
/// In multiples of the last certificate, so that certifying takes a sixth at most.
inline constexpr uint64_t kSearchForEachCertificate = 5;
/// After so many attempts in vain, a family gets half as many turns.
inline constexpr double kManyAttempts = 50;
/// Beyond as many as the last gain took, before a default budget is cut short.
inline constexpr uint64_t kAttemptsInVain = 300;
/// Enumeration leaves out random moves, so a family gets so many more attempts.
inline constexpr uint64_t kAttemptsForOdds = 60;

// One attempt, in `Ascent`. No one setting suits all models, so each attempt draws its own from these ranges.
// They were chosen on fifteen public and shipped models, on which slower or faster climbs, and more or less
// impatience, did no better.

struct TuningRange {
  double least;
  double most;
};

/// What cutting runs off takes from one that goes straight to the goal.
inline constexpr TuningRange kImpatienceOfAClimb{0.004, 0.15};
inline constexpr TuningRange kLossOfACutRun{1, 10};    // In values of a whole run.
inline constexpr TuningRange kSpread{0.3, 6};          // Of the logarithms of the first probabilities.
inline constexpr TuningRange kShareUndone{0.03, 0.7};  // Of the incumbent's holes.
inline constexpr TuningRange kSoftness{0.01, 0.7};     // Of the others.
inline constexpr TuningRange kWayOfAClimb{6, 24};      // The sum of its rates.
inline constexpr TuningRange kLeastProbabilityOfAClimb{1e-4, 2e-2};
inline constexpr double kShareFresh = 0.4;  // Of the attempts. The others begin at the incumbent.
inline constexpr int kStepsOfAClimb = 50;
inline constexpr int kSweepsOfAStep = 2;
inline constexpr int kMostRepeatsOfAMove = 9;    // In one node.
inline constexpr double kWorthPolishing = 0.01;  // How far behind the incumbent, relative to it.

// Deadlines without a clock, in `deadline/`.

/// Of the sweeps for one bound. A deadline that takes longer is so far off that it hardly matters.
inline constexpr auto kMostWorkOfADeadline = static_cast<uint64_t>(10 * kWorkInASecond);
/// Somebody who states a deadline expects it to matter.
inline constexpr double kFirstImpatienceOfADeadline = 0.7;
/// Times the late runs for each one that is in time. Arrivals spread over a few percent of a run's length, so
/// a run that is shorter by a percent saves a good part of them.
inline constexpr double kImpatienceForLateRuns = 60;
/// Well below `kLeastStepsOfARun`, at which a goal nearby would be worth nothing after one step.
inline constexpr double kMostImpatience = 4;

// The sweeps of policy iteration, in `improve/`.

inline constexpr double kLeastStepsOfARun = 10;  // A goal that is near with luck may well be further without.
/// Values go on from round to round, so an evaluation need not finish in one.
inline constexpr int kBackwardSweeps = 120;
/// Relative. It only has to rank changes, since a certificate is solved again.
inline constexpr double kToleranceOfARound = 1e-5;
inline constexpr double kUsualGapOfATotal = 0.03;  // Its bound is undiscounted, and may be infinite.
/// Of the bound, so that a search which has nothing yet, or nearly all, still has a scale.
inline constexpr double kLeastScope = 1e-4;
/// In order of distance, a few carry the values all the way.
inline constexpr int kSweepsOfTheFirstValues = 100;
/// They only choose the first moves, which the rounds then mend.
inline constexpr double kFirstValuesSettle = 1e-5;
/// The edges are still rough, so the imagined runs are kept short.
inline constexpr int kSweepsOfImaginedRuns = 3;
inline constexpr size_t kTriesForANode = 4;  // Most regret turns out not to be helped by one backup.
/// Of a node's flow. It sizes the nodes that real runs hardly meet; from 1e-3 to 1e-2 did equally well.
inline constexpr double kLeastShareOfFlow = 5e-3;
/// A state leaks in through several edges, and must not go and come by turns.
inline constexpr double kFarBelowTheLeastFlow = 0.1;
inline constexpr int kSweepsOfNewPairs = 3;    // New pairs lead to each other, but seldom for long.
inline constexpr double kVisitsSettle = 1e-3;  // Of a vertex's own visits. A belief needs no more digits.
/// They settle nearly all, and leave few steps to turn round.
inline constexpr int kSweepsBeforeTurningRound = 2;
/// Where labels are hidden, any set of the automaton's states may be possible.
inline constexpr size_t kMostGrowthByProgress = 4;

// Constraints, in `constrained/`.

/// A priced search may stop at this share of the gap that is left, since the price will still move.
inline constexpr double kShareOfGapForAPrice = 0.05;
/// Of the budget, for the safest policy. Where that is not enough to meet the risk, it gets more.
inline constexpr double kShareForTheSafest = 0.25;
/// Of the time, for the best policy that takes no risk.
inline constexpr double kShareOfTimeForASurePolicy = 0.25;
/// Of the budget, for the first price. It doubles whenever a search has used it up, and half a dozen prices
/// are usual.
inline constexpr double kFirstShareOfAPrice = 1.0 / 16;
/// On a floor, each search gets so much more than the last. Certifying then takes ever less of the work.
inline constexpr double kGrowthOfAShare = 1.5;
/// Of its value. Unasked, nobody waits on a floor for a search that gains less.
inline constexpr double kGainWorthWaitingFor = 0.005;
/// They find the best price for an agent that sees its state to a few percent, where the bound is flat.
inline constexpr int kSectionsOfAPrice = 6;
/// Under a size limit: of the budget, for controllers of half the size, two of which can be mixed.
inline constexpr double kShareForSmallerControllers = 0.4;
/// Until a policy is within the risk, the price of failing rises so steeply.
inline constexpr double kRiseOfAPrice = 16;
/// In typical runs. Beside a higher price, the rewards are lost in rounding.
inline constexpr double kHighestPrice = 1e11;
/// In straight runs. With less, the whole controller is so impatient that it neglects the runs that have
/// slipped.
inline constexpr double kLeastPriceOnAFloor = 5;
/// Its nodes are made for one price, and a leap would undo them.
inline constexpr double kMostChangeOfAPrice = 3;
/// Where a reading leaves so many states possible, and half of all, a node cannot have a value for each.
inline constexpr size_t kStatesOfAFloor = 200;
/// Where a certificate gives up, it is charged so many runs from the farthest state: more than going on would
/// cost.
inline constexpr double kRunsChargedForGivingUp = 3;
/// Of the risk. The mixture aims that far below it, so that it still passes when its file is evaluated anew.
inline constexpr double kMarginOfARisk = 1e-9;
/// Beside that, what solving a chain again can take off a chance: a closed one, and a large one.
inline constexpr double kMarginOfAClosedChain = 1e-12;
inline constexpr double kMarginOfALargeChain = 1e-6;
/// An action is safer than another if it saves this share of its risk. Finer differences are those of the
/// search, and an agent that heeded them could put its decision off for ever.
inline constexpr double kSaferByAShare = 1e-3;
/// The same for a whole way to go on. No certified policy is that near the safest at each of its beliefs.
inline constexpr double kSaferPlanByAShare = 0.05;
/// A priced search cannot tell its bounds apart any finer, and would use up its budget.
inline constexpr double kFinestPrecisionUnderARisk = 1e-8;
/// Of a tiny risk, for the margins above.
inline constexpr double kLargestShareOfAMargin = 1e-3;
/// Beliefs at each step, in the search for a move past the cap: those with the most risk. Then in all.
inline constexpr size_t kWidthOfACapCheck = 2000;
inline constexpr uint64_t kWorkOfACapCheck = 10'000'000;
/// A belief with less of the policy's risk is not followed. Under a noisy sensor, there is no end of them.
inline constexpr double kShareOfRiskToFollow = 1e-7;
/// A certificate that gives up is not mended for a run that is rarer than this. The agent then steps in.
inline constexpr double kRarestRunToMend = 1e-5;
/// Of the budget, once a policy has broken the cap. That is mostly one for a low price, which is soon
/// outdone.
inline constexpr double kShareForTheCap = 0.2;
/// Until the best policy keeps to the cap. The steps are small, since each costs return, and they span five
/// orders of magnitude.
inline constexpr double kRiseForTheCap = 3;
inline constexpr size_t kMostPricesForTheCap = 12;
inline constexpr int kMostMendings = 8;  // Each mends all that is found, but may uncover more.
/// 200 MB, in `NodeIndex`. A node that is left off can still be reached by its edges.
inline constexpr uint64_t kMostIndexedValues = 50'000'000;

// Solving a chain, in `markov/` and its callers.

inline constexpr size_t kFewVertices = 24;           // Eliminating so few costs less than the first rounds.
inline constexpr size_t kFirstRoundsOfALoop = 12;    // A loop that needs more is slow to leave.
inline constexpr size_t kLaterRoundsOfALoop = 40;    // The last resort gets longer.
inline constexpr uint64_t kEliminationPasses = 100;  // What the later rounds would cost.
/// A third of a second, for values that are exact.
inline constexpr uint64_t kWorkAlwaysForElimination = 30'000'000;
inline constexpr size_t kSweepsBetweenExtrapolations = 5;  // They then cost about as much as extrapolating.
/// They then cost more than the vector arithmetic between them.
inline constexpr int kSweepsInAKrylovStep = 3;
inline constexpr int kSweepsForASlack = 300;  // Twice what a floor takes.
/// The slack is relative, and needs only the order of magnitude of the values.
inline constexpr int kSweepsForTheSize = 30;
inline constexpr int kSweepsTowardAChance = 200;  // In order of distance, each carries a value many steps.
/// Up to these, exact values take a fraction of a second.
inline constexpr uint64_t kTransitionsSolvedExactly = 200'000;
/// Past these, slow loops can make exact values take minutes.
inline constexpr uint64_t kTransitionsTooSlowForExact = 1'000'000;
inline constexpr uint64_t kMostTransitionsOfAChain = 20'000'000;  // About ten seconds, and half a gigabyte.
inline constexpr size_t kFewPlaces = 100;          // These are solved exactly in about the same time.
inline constexpr int kFirstSweepsOfAnOptimum = 8;  // A third of one evaluation, which they may make needless.
inline constexpr int kLastSweepsOfAnOptimum = 300;  // The last resort, and each of them is sound.
/// Values that still rise then are most likely those of a loop that pays.
inline constexpr int kSweepsOfAPotential = 1000;

// The upper bound, in `upper/`.

/// A belief that creeps toward a limit fills one bucket, so only the latest few are compared.
inline constexpr int kMostBeliefsCompared = 8;
inline constexpr size_t kMostAnchors = 10000;        // Older ones have mostly been outdone.
inline constexpr uint64_t kMostPassesOfAGrid = 200;  // What it has by then is sound, and nearly always final.
/// Finer than that, a triangulation sets probabilities apart anyway.
inline constexpr uint32_t kFinestGrid = 4096;
/// Of the largest value. That is a thousandth of the default precision.
inline constexpr double kTighterBoundSettles = 1e-6;

// Trials and folds, in `search/` and `lower/`.

inline constexpr double kTieBreakOfAWalk = 1e-3;  // Far less than a step.
/// Further flow would hardly change the mean belief, and a loop would go on for ever.
inline constexpr double kShareWorthPassingOn = 0.1;
inline constexpr uint32_t kMostVisitsForFlow = 12;  // Flow would otherwise go round a loop without end.
inline constexpr size_t kMostRefusedProofs = 8;     // Each is a search, and the later states weigh ever less.
/// Of extracting a policy. Up to this, its exact values take a fraction of a second.
inline constexpr uint64_t kWorkOfCheapValues = 1'000'000;
/// A node for the whole class serves all its observations, which is worth some states that it does not need.
inline constexpr size_t kMostSpareStates = 64;
/// Past this, the spare values of a node cost more than sharing it gains.
inline constexpr size_t kMostTimesLargerACell = 8;
/// Fewer are analysed in a few hundredths of a second.
inline constexpr size_t kTransitionsWorthKeeping = 100'000;
inline constexpr uint64_t kQuestionsForAnyChance = 100;  // Of full length. Most are settled at once.

// Shrinking, and the families of small controllers, in `small/`.

/// About a second, which is enough for ten thousand nodes.
inline constexpr uint64_t kWorkForMerging = 100'000'000;
inline constexpr int kMostTriesOfAnElimination = 4;  // Each takes a new chain.
/// A node is ranked against these alone, which keeps a round linear in the nodes.
inline constexpr size_t kRivalsOfANode = 100;
inline constexpr double kShareOfSlackInARound = 0.3;  // The next round may have cheaper offers.
/// Transitions. Exact values for these take a fraction of a second.
inline constexpr uint64_t kTransitionsOfACheapChain = 1'000'000;
/// Of what may be lost. The rest is for the certificate's margins.
inline constexpr double kShareOfLossForShrinking = 0.9;
inline constexpr uint64_t kLargestFamily = 1024;  // No budget would pay for the family.
inline constexpr size_t kLongestBlamedPath = 8;   // An earlier decision is seldom to blame.
inline constexpr double kDecidedSpread = 8;       // A spread that leaves one option likely.
/// In the order of the family, they carry values all the way.
inline constexpr int kFirstSweepsOfAnAttempt = 20;
inline constexpr double kMorePatience = 4;     // Once it has found its way, the true payoff counts for more.
inline constexpr int kMostRepairs = 12;        // Each rules out every failure that the controller reaches.
inline constexpr int kMostFailedChanges = 10;  // Of single changes.

}  // namespace pomshield
