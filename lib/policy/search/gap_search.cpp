#include "lib/policy/search/gap_search.hpp"

#include <malloc.h>

#include <deque>

#include "lib/base/parallel.hpp"
#include "lib/policy/lower/paying_loop.hpp"
#include "lib/policy/lower/subcontrollers.hpp"
#include "lib/policy/search/controller_strand.hpp"
#include "lib/policy/search/lane.hpp"
#include "lib/policy/search/periodic_tasks.hpp"
#include "lib/policy/search/progress.hpp"

namespace pomshield {

namespace {

// Long enough to pay for starting threads, and short enough that lanes soon see each other's nodes.
constexpr uint64_t kShortestRound = 20'000;
constexpr uint64_t kLongestRound = 1'000'000;

class GapSearch {
 public:
  GapSearch(const BeliefMdp& belief_mdp, const Payoff& certified_for, const Knowledge& knowledge,
            const SearchLimits& limits, const Monitor& monitor)
      : belief_mdp_(belief_mdp),
        certified_for_(certified_for),
        knowledge_(knowledge),
        limits_(limits),
        monitor_(monitor),
        deadline_(limits.seconds),
        budget_(new_budget()),
        pool_(belief_mdp),
        incumbent_{std::vector(belief_mdp.starts().size(), kNo<NodeId>)},
        folder_(pool_, new_budget()),
        certifier_(pool_, certified_for),
        strand_(belief_mdp.mdp(), certified_for, knowledge.winning, limits_.all_work(), limits.grid_bytes,
                new_budget()),
        grid_(belief_mdp) {
    result_.lower = belief_mdp.payoff().of_giving_up();
    result_.upper = belief_mdp.mdp().bound_at_start();
  }

  SearchResult run() && {
    try {
      seed();
      open_lanes();
      while (!is_finished()) run_round();
      const uint64_t work_left = limits_.work - std::min(limits_.work, spent());
      std::optional<BeliefGraph> graph;
      if (result_.lacked_memory && limits_.reports_bound) graph.emplace(std::move(*gap_trials_).take_graph());
      gap_trials_.reset();
      trials_.clear();
      lanes_.clear();
      finish();
      if (graph) refine_grid_alone(*graph, work_left);
      keeper_.add_point();
    } catch (const std::bad_alloc&) {
      result_.lacked_memory = true;
    }
    result_.is_machine_bound = result_.is_machine_bound || result_.lacked_memory ||
                               grid_.has_lacked_memory() || strand_.has_lacked_memory();
    return std::move(result_);
  }

 private:
  Budget new_budget() const { return {kUnlimitedWork, deadline_, monitor_}; }
  /// Under the belief MDP's payoff.
  double best_value() const { return std::max(incumbent_.value, strand_.value()); }
  double seconds_left() const { return limits_.seconds.value_or(HUGE_VAL) - watch_.seconds(); }
  bool certifies_own_payoff() const { return &certified_for_ == &belief_mdp_.payoff(); }

  uint64_t spent() const {
    uint64_t sum = budget_.spent() + folder_.spent() + certifier_.spent() + strand_.spent();
    for (const Lane& lane : lanes_) sum += lane.spent();
    return sum;
  }

  double precision() const {
    return std::isfinite(best_value())
               ? std::min(limits_.precision(best_value()), limits_.precision(result_.upper))
               : limits_.precision(0);
  }

  void update_incumbent() {
    std::vector<NodeId>& starts = incumbent_.starts;
    for (size_t i = 0; i < starts.size(); ++i)
      starts[i] = pool_.best(belief_mdp_.starts()[i].belief.view(), starts[i], budget_).node;
    incumbent_.value = value_of_starts(pool_, starts);
    progress_.note_policy(best_value(), precision(), spent());
  }

  void seed() {
    constexpr uint64_t kWorkOfAPair = 100;  // Evaluating it takes some dozens of sweeps.
    // Against the clock they get a larger share: in a short time on a large model, trials do not catch up
    // with them.
    const uint64_t affordable = limits_.all_work() / (limits_.work == kUnlimitedWork ? 4 : 8);
    if (result_.upper == HUGE_VAL && certifies_own_payoff()) {
      Budget looping = budget_.part(affordable);
      adopt_paying(find_paying_loop(belief_mdp_.mdp().problem(), certified_for_, knowledge_,
                                    limits_.question_work, looping));
      budget_.spend(looping.spent());
    }
    Budget simple = budget_.part(affordable);
    add_simple_controllers(pool_, affordable / kWorkOfAPair, simple);
    budget_.spend(simple.spent());
    update_incumbent();
    // The region's proof wanders. On a large floor that is too slow to evaluate, while improving it first is
    // quick.
    if (incumbent_.value == -HUGE_VAL) adopt(strand_.start(ControllerStrand::Need::Optional, monitor_));
    const uint64_t for_proofs = result_.policy ? affordable : kUnlimitedWork;
    if (!certify_first_policy(for_proofs) && incumbent_.value > -HUGE_VAL) {
      // One of them dawdles for so long that its values drown in rounding. The region's proof may do better.
      restart_trials();
      if (!certify_first_policy(for_proofs)) restart_trials();
    }
    if (!result_.policy) adopt(strand_.start(ControllerStrand::Need::Essential, monitor_));
  }

  void restart_trials() {
    pool_ = Pool(belief_mdp_);
    incumbent_ = {std::vector(belief_mdp_.starts().size(), kNo<NodeId>)};
  }

  /// It is made however short the time is.
  bool certify_first_policy(uint64_t work) {
    Budget unhurried(work, {}, monitor_);
    Prover prover(belief_mdp_.mdp().problem(), knowledge_, 0);
    for (const BeliefMdp::Start& start : belief_mdp_.starts()) {
      const BeliefView belief = start.belief.view();
      if (!belief_mdp_.payoff().is_chance() && pool_.best(belief, kNo<NodeId>, unhurried).node != kNo<NodeId>)
        continue;
      if (prover.decide(belief_mdp_, belief, 0, unhurried) == Verdict::Winning)
        prover.add_proof(pool_, belief, unhurried);
    }
    budget_.spend(unhurried.spent());
    update_incumbent();
    // A policy that is behind needs no certificate, unless its values stand for a loop that was too slow to
    // solve.
    constexpr double kDrowned = 1e9;
    if (incumbent_.value <= strand_.value())
      return incumbent_.value > -kDrowned * (std::abs(strand_.value()) + belief_mdp_.mdp().scale());
    return adopt(certify_trials(0));
  }

  bool trials_have_news() const {
    return certifier_.is_behind(incumbent_) && incumbent_.value > strand_.value();
  }

  std::optional<RankedPolicy> certify_trials(uint64_t most_pairs,
                                             std::optional<uint64_t> work = std::nullopt) {
    std::optional<Policy> policy = certifier_.run(incumbent_, work ? *work : spent(), most_pairs);
    return policy ? std::optional(RankedPolicy{std::move(*policy), incumbent_.value}) : std::nullopt;
  }

  void open_lanes() {
    // With counted work their number is fixed. More would fill more cores, but each sees less of the others.
    constexpr size_t kTrialLanes = 7;
    // Against the clock: one on one thread, and otherwise enough to even out walks of unequal length.
    const size_t trial_lanes = limits_.work != kUnlimitedWork ? kTrialLanes : 3 * limits_.threads - 2;
    // Gains add up along a run, so one of a thousandth of the precision can matter.
    const double least_gain = 1e-3 * std::clamp(limits_.relative_precision, 1e-8, 1e-3);
    while (lanes_.size() <= trial_lanes) {
      lanes_.emplace_back(pool_, knowledge_, limits_.question_work, lanes_.size(), least_gain, new_budget());
      if (lanes_.size() > 1) trials_.push_back(lanes_.back().trials());
    }
    gap_trials_.emplace(lanes_[0].gap_trials(grid_));
    if (limits_.reports_bound) gap_trials_->use_global_bounds(limits_.bytes / 3);
    result_.upper = std::min(result_.upper, gap_trials_->bound());
  }

  bool is_enough(double lower) const {
    return lower >= result_.upper || result_.upper - lower <= precision() ||
           (limits_.is_enough && limits_.is_enough(lower, result_.upper));
  }

  bool has_stalled() const {
    constexpr uint64_t kLeastTrials = 1000;  // Fewer may just have missed a rare gain.
    return spent() > 4 * progress_.improved_at() + limits_.work / 8 && trial_count() > kLeastTrials;
  }

  bool is_out_of_work() const {
    // Totals are left out for the trials: they creep on every large model, where an agent must not wait.
    const bool trials_gain_fast = belief_mdp_.payoff().is_chance() && progress_.policy_gains_fast();
    return spent() >= limits_.most_work(strand_.gains_fast() || trials_gain_fast);
  }

  void make_room() {
    result_.is_machine_bound = true;
    // Half, so that pruning is rare.
    pool_.prune(incumbent_.starts, limits_.bytes / 2, budget_);
    if (pool_.bytes() <= limits_.bytes / 4 * 3) return;
    result_.lacked_memory = !strand_.leads();
    if (strand_.leads()) restart_trials();
  }

  bool is_finished() {
    if (result_.lower == HUGE_VAL || belief_mdp_.starts().empty() || deadline_.passed() ||
        monitor_.stopping())
      return true;
    if (trials_have_news() && seconds_left() <= std::min(certifier_.likely_seconds(), watch_.seconds() / 4))
      return true;
    if (strand_.leads() && seconds_left() <= std::min(strand_.likely_seconds(), watch_.seconds() / 4))
      return true;
    if (pool_.bytes() > limits_.bytes) make_room();
    // Rounding can take a little off a value when it is certified, so that is tried before stopping.
    if (is_enough(incumbent_.value) && trials_have_news()) adopt(certify_trials(0));
    if (result_.lacked_memory || result_.upper == -HUGE_VAL || is_out_of_work()) return true;
    return result_.policy && (is_enough(std::min(result_.lower, best_value())) ||
                              (limits_.stops_when_stalled && has_stalled()));
  }

  uint64_t trial_count() const {
    uint64_t count = 1;
    for (size_t i = 1; i < lanes_.size(); ++i) count += lanes_[i].trial_count();
    return count;
  }

  double share_of_upper_bound() {
    progress_.note_bounds(best_value(), result_.upper, spent());
    if (gap_trials_->bytes() > limits_.bytes / 2) {
      result_.is_machine_bound = true;
      return 0;
    }
    return limits_.reports_bound ? progress_.share_of_reported_bound(spent())
                                 : progress_.share_of_guiding_bound(spent());
  }

  /// What runs side by side in a round.
  struct Round {
    bool improves;
    bool folds = false;
    bool certifies = false;
    size_t trial_lanes = 1;
    uint64_t work = 0;  // Of those lanes together.
    uint64_t for_upper = 0;
  };

  Round plan_round(uint64_t before) {
    const auto of_upper = [share = share_of_upper_bound()](uint64_t work) {
      return static_cast<uint64_t>(share * static_cast<double>(work));
    };
    Round round{strand_.is_due(before, incumbent_.value, result_.upper)};
    // Trials that are behind would mostly fill the memory. Only one lane walks, since on a large floor a
    // single walk can take as long as fifty rounds of the strand.
    if (round.improves && strand_.has_priority()) {
      round.work = strand_.likely_cost() / 4;
      const bool bound_gains =
          progress_.upper_is_closing() || gap_trials_->has_bound_to_come(limits_.all_work() / 8);
      round.for_upper = of_upper(round.work);
      round.work -= round.for_upper;
      if (limits_.reports_bound && bound_gains && strand_.leads() && !strand_.gains_fast())
        round.for_upper = 2 * strand_.likely_cost();
      return round;
    }
    round.folds = folder_.is_due(before, incumbent_);
    // The estimate can be far too high. Against the clock, somebody may be watching the bounds.
    const bool is_overdue =
        limits_.seconds && certifier_.is_overdue(before, incumbent_) && seconds_left() > 4 * watch_.seconds();
    round.certifies =
        trials_have_news() && (is_overdue || (certifier_.is_due(before, incumbent_) &&
                                              seconds_left() > 4 * certifier_.likely_seconds()));
    round.trial_lanes = trials_.size();
    uint64_t in_trials = 0;
    for (size_t i = 1; i < lanes_.size(); ++i) in_trials += lanes_[i].spent();
    // No thread should have to wait for a periodic task.
    round.work = std::max({std::clamp(before / 16, kShortestRound, kLongestRound),
                           trials_.size() * in_trials / trial_count(), round.folds ? folder_.last_cost() : 0,
                           round.certifies ? std::min(certifier_.likely_cost(), before / 4) : 0,
                           round.improves ? strand_.likely_cost() : 0});
    round.for_upper = of_upper(round.work);
    round.work -= round.for_upper;
    return round;
  }

  void run_round() {
    const uint64_t before = spent();
    const Round round = plan_round(before);

    const double aim = precision();
    const bool has_settled = limits_.reports_bound && !progress_.policy_is_closing() &&
                             std::isfinite(result_.upper - best_value());
    std::optional<RankedPolicy> certified;
    std::optional<RankedPolicy> improved;
    std::optional<Policy> paying;
    std::vector<std::function<void()>> tasks;
    if (round.improves) tasks.emplace_back([&] { improved = strand_.run(incumbent_.value, result_.upper); });
    if (round.certifies) tasks.emplace_back([&] { certified = certify_trials(0, before); });
    if (round.folds)
      tasks.emplace_back([&] {
        paying = folder_.run(incumbent_, before, result_.upper == HUGE_VAL && certifies_own_payoff());
      });
    tasks.emplace_back(
        [&] { lanes_[0].run(round.for_upper, [&] { gap_trials_->run_one(aim, has_settled); }); });
    for (size_t i = 0; i < round.trial_lanes; ++i)
      tasks.emplace_back(
          [&, i] { lanes_[i + 1].run(round.work / round.trial_lanes, [&] { trials_[i].run_one(); }); });
    parallel_for(tasks.size(), round.work + round.for_upper > kShortestRound ? limits_.threads : 1,
                 [&](size_t i) { tasks[i](); });

    if (auto starts = round.folds ? folder_.hand_in(pool_, budget_) : std::nullopt)
      incumbent_.starts = std::move(*starts);
    for (Lane& lane : lanes_) lane.hand_in(pool_, budget_);
    result_.upper = std::min(result_.upper, gap_trials_->bound());
    update_incumbent();
    pool_.tidy(incumbent_.starts, budget_);
    adopt(std::move(certified));
    adopt(std::move(improved));
    adopt_paying(std::move(paying));
    keeper_.record(spent());
  }

  /// Returns whether there was a policy.
  bool adopt(std::optional<RankedPolicy> found) {
    if (!found) return false;
    const double value = value_at_start(belief_mdp_.mdp().problem(), certified_for_, found->policy);
    if (certifies_own_payoff()) found->rank = value;
    keeper_.offer(std::move(*found), value, spent());
    return true;
  }

  void adopt_paying(std::optional<Policy> policy) {
    if (policy) adopt(RankedPolicy{std::move(*policy), HUGE_VAL});
  }

  void finish() {
    if (result_.lower == HUGE_VAL) return;
    if (!is_enough(incumbent_.value)) adopt(strand_.finish());
    const bool widens = limits_.most_pairs > 0 && !monitor_.stopping() && incumbent_.value >= strand_.value();
    if (widens || trials_have_news()) {
      if (!adopt(certify_trials(widens ? limits_.most_pairs : 0, 0)) && widens) adopt(certify_trials(0, 0));
    }
  }

  /// The nodes have filled their memory and are done with, so the bound gets it, and the rest of the time.
  void refine_grid_alone(BeliefGraph& graph, uint64_t work) {
    pool_ = Pool(belief_mdp_);
    malloc_trim(0);
    Budget budget = budget_.part(work);
    while (!budget.exhausted() && !is_enough(result_.lower) && grid_.fits(limits_.grid_bytes)) {
      if (!grid_.refine(budget)) continue;
      graph.use_grid(&grid_);
      graph.consult_grid_everywhere(budget);
      graph.solve(budget);
      result_.upper = std::min(result_.upper, graph.bound_at_start());
      keeper_.record(spent() + budget.spent());
    }
  }

  const BeliefMdp& belief_mdp_;
  const Payoff& certified_for_;
  const Knowledge& knowledge_;
  const SearchLimits& limits_;
  const Monitor& monitor_;
  Stopwatch watch_;
  Deadline deadline_;
  Budget budget_;

  Pool pool_;
  Incumbent incumbent_;
  Folder folder_;
  Certifier certifier_;
  ControllerStrand strand_;
  BeliefGrid grid_;
  std::deque<Lane> lanes_;  // The first is for the upper bound.
  std::vector<Trials> trials_;
  std::optional<GapTrials> gap_trials_;
  SearchResult result_;
  ResultKeeper keeper_{result_, watch_, limits_.watch};
  SearchProgress progress_;
};

}  // namespace

SearchResult close_gap(const BeliefMdp& belief_mdp, const Payoff& certified_for, const Knowledge& knowledge,
                       const SearchLimits& limits, const Monitor& monitor) {
  return GapSearch(belief_mdp, certified_for, knowledge, limits, monitor).run();
}

}  // namespace pomshield
