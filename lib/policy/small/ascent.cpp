#include "lib/policy/small/ascent.hpp"

#include "lib/policy/tuning.hpp"

#include <bit>

namespace pomshield {

namespace {

/// Evenly in its logarithm.
double draw_within(TuningRange range, Random& random) {
  return range.least * std::pow(range.most / range.least, random.unit());
}

constexpr Relaxation::Stride kGreedy{1, 1, 1e-4};

}  // namespace

void Ascent::begin(const RatedSelection& incumbent, bool is_first, Budget& budget) {
  constexpr int kGreedySteps = 4;
  const auto by_a_coin = [&] { return is_first || random_.unit() < 0.5; };
  relaxation_.restart(impatience_);
  if (!family_.mdp().payoff().is_chance() && by_a_coin()) relaxation_.forbid_failing_options();
  const bool is_fresh = is_first || incumbent.selection.empty() || random_.unit() < kShareFresh;
  const double spread = draw_within(kSpread, random_);
  const double undone = draw_within(kShareUndone, random_);
  const double softness = draw_within(kSoftness, random_);
  for (const HoleId hole : family_.holes().ids()) {
    const bool is_undone = !is_fresh && random_.unit() < undone;
    relaxation_.scatter(hole, is_undone ? kDecidedSpread : spread, random_);
    if (!is_fresh && !is_undone) relaxation_.lean_toward(incumbent.selection, hole, 1 - softness);
  }
  budget.spend(3 * family_.weights().size() + family_.size());
  // Where the goal is far, a random controller never gets there and learns nothing. This starts it from QMDP
  // instead.
  if (is_fresh && by_a_coin()) {
    relaxation_.assume_full_observation(sweeps(kFirstSweepsOfAnAttempt), budget);
    for (int step = 0; step < kGreedySteps; ++step) {
      relaxation_.count_visits(budget);
      relaxation_.climb(kGreedy, budget);
    }
  }
  relaxation_.sweep(sweeps(kFirstSweepsOfAnAttempt / 2), budget);
}

void Ascent::climb(int steps, Budget& budget) {
  constexpr double kUneven = 0.3;
  const Relaxation::Stride stride{draw_within(kWayOfAClimb, random_) / steps,
                                  random_.unit() < 0.5 ? 1 : kUneven,
                                  draw_within(kLeastProbabilityOfAClimb, random_)};
  for (int step = 0; step < steps && !budget.exhausted(); ++step) {
    if (step == steps / 2)
      relaxation_.set_impatience({impatience_.of_a_step / kMorePatience, impatience_.of_a_run});
    relaxation_.sweep(sweeps(kSweepsOfAStep), budget);
    relaxation_.climb(stride, budget);
  }
}

bool Ascent::leave_endless_loops(Budget& budget) {
  Selection selection = member_.selection();
  bool has_changed = false;
  for (const HoleId hole : member_.endless_holes(budget)) {
    const auto [options, is_action] = family_.holes()[hole];
    std::pair best(0.0, kNo<WeightId>);
    for (const WeightId option : options) {
      if (selection[option] == 0) best = std::max(best, {relaxation_.probability(option), option});
    }
    if (!is_action || best.first == 0) continue;
    selection[best.second] = 1;
    has_changed = true;
  }
  if (has_changed) member_.assign(std::move(selection), budget);
  return has_changed;
}

RatedSelection Ascent::round(int most_times, Budget& budget) {
  constexpr int kStepsOfARepair = 3;
  const Payoff& payoff = family_.mdp().payoff();
  for (int repairs = 0;; ++repairs) {
    member_.assign(relaxation_.rounded(most_times), budget);
    while (payoff.must_end() && leave_endless_loops(budget)) {
    }
    if (payoff.is_chance() || repairs == kMostRepairs || budget.exhausted()) break;
    const std::vector<std::vector<FamilyMember::Decision>> paths = member_.paths_to_failure();
    if (paths.empty()) break;
    for (const std::vector<FamilyMember::Decision>& path : paths) {
      for (const FamilyMember::Decision decision : path) {
        if (relaxation_.forbid(decision.hole, decision.option)) break;
      }
    }
    for (int step = 0; step < kStepsOfARepair; ++step) {
      relaxation_.sweep(sweeps(kSweepsOfAStep), budget);
      relaxation_.climb(kGreedy, budget);
    }
  }
  return {member_.selection(), member_.value(budget)};
}

Ascent::Change Ascent::best_change(HoleId hole, const Selection& selection, int most_times,
                                   const HashSet<uint64_t>& failed) const {
  const auto [options, is_action] = family_.holes()[hole];
  std::pair best_other(-HUGE_VAL, kNo<WeightId>);
  std::pair worst_own(HUGE_VAL, kNo<WeightId>);
  double sum = 0;
  double count = 0;
  for (const WeightId option : options) {
    const std::pair slope(relaxation_.slope(option), option);
    if (selection[option] < (is_action ? most_times : 1)) best_other = std::max(best_other, slope);
    if (selection[option] > 0) worst_own = std::min(worst_own, slope);
    sum += selection[option] * slope.first;
    count += selection[option];
  }
  const std::array changes{
      Change{(best_other.first - worst_own.first) / count, best_other.second, worst_own.second},
      Change{is_action ? (best_other.first - sum / count) / (count + 1) : 0, best_other.second,
             kNo<WeightId>},
      Change{count > 1 ? (sum / count - worst_own.first) / (count - 1) : 0, kNo<WeightId>, worst_own.second}};
  Change best;
  for (const Change& change : changes) {
    if (change.gain > best.gain && !failed.contains(change.key())) best = change;
  }
  return best;
}

bool Ascent::try_changes(std::span<const Change> changes, RatedSelection& best, Budget& budget) {
  Selection tried = best.selection;
  for (const Change& change : changes) {
    if (change.added != kNo<WeightId>) ++tried[change.added];
    if (change.dropped != kNo<WeightId>) --tried[change.dropped];
  }
  member_.assign(std::move(tried), budget);
  const double value = member_.value(budget);
  if (!is_gain(value, best.value)) return false;
  best = {member_.selection(), value};
  return true;
}

void Ascent::polish(RatedSelection& best, Budget& budget) {
  constexpr int kSweeps = 10;
  constexpr double kLeastGain = 1e-7;
  constexpr double kNearlyNone = 0.01;
  constexpr size_t kFirstChanges =
      64;  // At once. It doubles while they gain, and falls to a quarter where not.
  HashSet<uint64_t> failed;
  const int most_times = has_odds(best.selection) ? kMostRepeatsOfAMove : 1;
  relaxation_.set_impatience({kNearlyNone * impatience_.of_a_step, impatience_.of_a_run});
  for (size_t together = kFirstChanges; failed.size() < kMostFailedChanges && !budget.exhausted();) {
    for (const HoleId hole : family_.holes().ids()) relaxation_.lean_toward(best.selection, hole, 1);
    relaxation_.sweep(sweeps(kSweeps), budget);
    std::vector<Change> changes;
    for (const HoleId hole : family_.holes().ids()) {
      if (const Change change = best_change(hole, best.selection, most_times, failed);
          change.gain > kLeastGain * std::abs(best.value))
        changes.push_back(change);
    }
    budget.spend(best.selection.size());
    if (changes.empty()) return;
    std::ranges::stable_sort(changes, std::greater(), &Change::gain);
    for (together = std::min(together, changes.size()); !budget.exhausted(); together = (together + 3) / 4) {
      const bool has_gained = try_changes(std::span(changes).first(together), best, budget);
      if (!has_gained && together > 1) continue;
      if (!has_gained) failed.insert(changes[0].key());
      together *= has_gained ? 2 : 1;
      break;
    }
  }
}

RatedSelection Ascent::run(const RatedSelection& incumbent, uint64_t attempt, size_t lane, Budget& budget) {
  constexpr int kMostDoublings = 4;
  random_ = Random(attempt, lane);
  const UnderlyingMdp& mdp = family_.mdp();
  const double known = std::isfinite(incumbent.value) ? incumbent.value : mdp.bound_at_start();
  impatience_ = {
      draw_within(kImpatienceOfAClimb, random_) / (kLeastStepsOfARun + family_.distance()),
      ((std::isfinite(known) ? std::abs(known) : 0) + mdp.scale()) * draw_within(kLossOfACutRun, random_)};
  begin(incumbent, attempt == 0, budget);
  // Every fourth attempt climbs twice as slowly, every sixteenth four times, and so on.
  climb(kStepsOfAClimb << std::min(std::countr_zero(attempt + 1) / 2, kMostDoublings), budget);
  RatedSelection best = round(1, budget);
  if (const int times = 2 + static_cast<int>(random_.below(kMostRepeatsOfAMove - 1));
      attempt > 0 && has_odds(relaxation_.rounded(times))) {
    if (RatedSelection with_odds = round(times, budget); is_gain(with_odds.value, best.value))
      best = std::move(with_odds);
  }
  if (best.value > -HUGE_VAL && best.value >= incumbent.value - kWorthPolishing * std::abs(incumbent.value))
    polish(best, budget);
  return best;
}

}  // namespace pomshield
