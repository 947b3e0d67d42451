#include "lib/policy/small/small_search.hpp"

#include <list>

#include "lib/base/runtime/parallel.hpp"
#include "lib/controller/merging.hpp"
#include "lib/policy/small/ascent.hpp"
#include "lib/policy/small/enumeration.hpp"
#include "lib/policy/small/evaluation.hpp"
#include "lib/policy/small/shrinking.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

/// Small families are quick to search, and their best seeds the larger ones. A memoryless controller has
/// about a node for each action, so it is worth trying under any limit.
std::vector<FamilyShape> shapes_within(const SizeLimit& size) {
  std::vector<FamilyShape> shapes;
  const auto add_up_to = [&](FamilyShape::Nodes nodes, uint64_t first, uint64_t last) {
    for (uint64_t count = first; count < std::min(last, kLargestFamily); count *= 2)
      shapes.push_back({nodes, static_cast<uint32_t>(count)});
    if (last <= kLargestFamily) shapes.push_back({nodes, static_cast<uint32_t>(last)});
  };
  constexpr uint64_t kFewNodes = 4;
  add_up_to(FamilyShape::Nodes::ForEachObservation, 1,
            size.memory_states.value_or(size.nodes > kFewNodes ? 2 : 1));
  if (size.nodes) add_up_to(FamilyShape::Nodes::InAll, kFewNodes, *size.nodes);
  if (size.nodes && size.memory_states && *size.memory_states < *size.nodes)
    shapes.push_back(
        {FamilyShape::Nodes::InAll, static_cast<uint32_t>(std::min(*size.memory_states, kLargestFamily))});
  return shapes;
}

class SmallSearch {
 public:
  SmallSearch(const SizeLimit& size, const UnderlyingMdp& mdp, const Model& model, const SearchLimits& limits,
              const Monitor& monitor)
      : size_(size),
        mdp_(mdp),
        model_(model),
        limits_(limits),
        budget_(limits.work, Deadline(limits.seconds), monitor),
        split_(mdp, budget_),
        lanes_(limits.work == kUnlimitedWork ? limits.threads : kAscentLanes) {
    for (const FamilyShape shape : shapes_within(size)) levels_.push_back({shape});
    for (const StateId state : model.pomdp.initial_states())
      won_at_start_ +=
          mdp.problem().is_goal(state) ? mdp.payoff().at_goal() * model.pomdp.initial_probability(state) : 0;
  }

  SearchResult run(const SearchResult& unlimited) && {
    result_ = {.lower = mdp_.payoff().of_giving_up(),
               .upper = unlimited.upper,
               .lacked_memory = unlimited.lacked_memory,
               .is_machine_bound = unlimited.is_machine_bound};
    seconds_before_ = unlimited.history.empty() ? 0 : unlimited.history.back().seconds;
    // For a chance, even giving up at once is a policy.
    if (mdp_.payoff().is_chance()) result_.lower = result_.policy.emplace(giving_up(mdp_.problem())).value();
    if (unlimited.policy) offer_shrunk(*unlimited.policy);
    // Even without a budget there is one attempt, as there is a first policy without a limit.
    for (bool is_first = true; !levels_.empty() && !is_done() && (is_first || !budget_.exhausted());
         is_first = false) {
      const auto level = std::ranges::min_element(levels_, {}, &Level::turn);
      if (!prepare(*level)) {
        std::erase_if(levels_, [failed = level->shape](const Level& other) {
          return other.shape.nodes == failed.nodes && other.shape.count >= failed.count && !other.family;
        });
        continue;
      }
      run_round(*level);
      const bool is_exhausted = level->enumeration && level->enumeration->is_finished() &&
                                level->attempts > level->gained_at + kAttemptsForOdds;
      if (is_exhausted ||
          level->spent >= level->published_at + kSearchForEachCertificate * level->work_of_publishing)
        publish(*level);
      if (is_exhausted) levels_.erase(level);
    }
    for (Level& level : levels_) publish(level);
    keeper_.add_point();
    for (BoundsAt& point : result_.history) point.seconds += seconds_before_;
    return std::move(result_);
  }

 private:
  struct Level {
    /// The lowest goes next. A family that has long been searched in vain makes way for the others.
    double turn() const {
      return static_cast<double>(spent) * (1 + static_cast<double>(attempts - gained_at) / kManyAttempts);
    }

    FamilyShape shape;
    std::unique_ptr<ControllerFamily> family;
    std::vector<Ascent> lanes;
    std::optional<Enumeration> enumeration;  // Only for a tiny family.
    RatedSelection best;
    bool is_published = true;
    uint64_t attempts = 0;  // Of each lane.
    uint64_t gained_at = 0;
    uint64_t spent = 0;
    uint64_t published_at = 0;
    uint64_t work_of_publishing = 0;
  };

  bool is_done() const {
    if (result_.policy && (result_.upper - result_.lower <= limits_.precision(result_.lower) ||
                           (limits_.is_enough && limits_.is_enough(result_.lower, result_.upper))))
      return true;
    // Only a default budget is cut short.
    return limits_.may_overrun && std::ranges::all_of(levels_, [](const Level& level) {
             return !level.enumeration && level.attempts > 2 * level.gained_at + kAttemptsInVain;
           });
  }

  /// False if the family is too large.
  bool prepare(Level& level) {
    if (level.family) return true;
    constexpr uint64_t kWorkOfAChild = 100;  // Building it, and one attempt in each lane.
    constexpr uint64_t kAlwaysAffordable = 100'000;
    constexpr uint64_t kBytesOfAChild = 100;  // While it is built.
    constexpr uint64_t kBytesInALane = 40;
    const uint64_t by_memory = 2 * limits_.grid_bytes / (kBytesOfAChild + lanes_ * kBytesInALane);
    // The family without memory is no larger than the model.
    const bool is_smallest =
        level.shape.count == 1 && level.shape.nodes == FamilyShape::Nodes::ForEachObservation;
    const uint64_t by_work =
        is_smallest ? UINT64_MAX : kAlwaysAffordable + limits_.all_work() / kWorkOfAChild;
    Budget building = budget_.unlimited();
    level.family =
        ControllerFamily::make(split_, model_, level.shape, std::min(by_memory, by_work), building);
    budget_.spend(building.spent());
    if (!level.family) {
      result_.is_machine_bound = result_.is_machine_bound || by_memory < by_work;
      return false;
    }
    while (level.lanes.size() < lanes_) level.lanes.emplace_back(*level.family);
    // Most members meet only some of the holes, so it takes far fewer tries than that.
    if (Enumeration::size_of(*level.family) <= static_cast<double>(limits_.all_work()))
      level.enumeration.emplace(*level.family);
    seed(level);
    return true;
  }

  void seed(Level& level) const {
    if (!level.family || !best_ || result_.lower - won_at_start_ <= level.best.value) return;
    if (std::optional<Selection> selection = level.family->selection_of(*best_)) {
      level.best = {std::move(*selection), result_.lower - won_at_start_};
      level.is_published = true;
    }
  }

  void run_round(Level& level) {
    const uint64_t count =
        level.attempts == 0
            ? 1
            : std::min(level.attempts, 1 + kWorkOfAscentRound * lanes_ * level.attempts / level.spent);
    const uint64_t spent_before = level.spent;
    std::vector<RatedSelection> found(lanes_, level.best);
    std::vector<Budget> budgets(lanes_, budget_.part(budget_.left() / lanes_));
    parallel_for(lanes_, limits_.threads, [&](size_t lane) {
      for (uint64_t attempt = 0; attempt < count && (attempt == 0 || !budgets[lane].exhausted()); ++attempt) {
        RatedSelection one =
            level.lanes[lane].run(found[lane], level.attempts + attempt, lane, budgets[lane]);
        // A tie moves on too, which crosses plateaus.
        if (one.value >= found[lane].value && one.value > -HUGE_VAL) found[lane] = std::move(one);
      }
    });
    level.attempts += count;
    for (size_t lane = 0; lane < lanes_; ++lane) take(std::move(found[lane]), budgets[lane], level);
    if (!level.enumeration) return;
    Budget as_much = budget_.part(level.spent - spent_before);
    RatedSelection best = level.best;
    level.enumeration->run(best, as_much);
    take(std::move(best), as_much, level);
  }

  void take(RatedSelection found, const Budget& used, Level& level) {
    budget_.spend(used.spent());
    level.spent += used.spent();
    if (is_gain(found.value, level.best.value)) {
      level.gained_at = level.attempts;
      level.is_published = false;
    }
    if (found.value >= level.best.value) level.best = std::move(found);
  }

  /// Certifies the best of the family, if that is the best of all.
  void publish(Level& level) {
    if (std::exchange(level.is_published, true) || level.best.value + won_at_start_ <= result_.lower) return;
    const uint64_t before = budget_.spent();
    const Monitor unstoppable;
    Budget own(kUnlimitedWork, {}, unstoppable);
    const ControllerLookup lookup = level.family->lookup(level.best.selection);
    if (std::optional<CertifiedPolicy> policy =
            certify_chain({model_, mdp_.problem(), lookup, {}, own}, mdp_.payoff(), own)) {
      level.best.value = std::min(level.best.value, policy->value() - won_at_start_);
      Policy merged{merge_compatible_nodes((*policy)->controller, model_, own)};
      offer_shrunk(CertifiedPolicy::of(mdp_.problem(), mdp_.payoff(), merged).certified.value_or(*policy));
    }
    budget_.spend(own.spent());
    level.work_of_publishing = budget_.spent() - before;
    level.published_at = level.spent;
  }

  void offer_shrunk(const CertifiedPolicy& policy) {
    Budget shrinking = budget_.part(limits_.all_work() / kPartForShrinking);
    std::optional<CertifiedPolicy> small = shrink_to_size(policy, size_, split_, model_, shrinking);
    budget_.spend(shrinking.spent());

    if (!small || !size_.admits((*small)->controller, model_) ||
        !small->serves_an_agent(mdp_.problem(), mdp_.payoff()))
      return;
    const double value = small->value();
    if (best_ && value <= result_.lower) return;
    best_ = FiniteController::of((*small)->controller, model_);
    keeper_.offer({std::move(*small), value}, budget_.spent());
    for (Level& level : levels_) seed(level);
  }

  const SizeLimit& size_;
  const UnderlyingMdp& mdp_;
  const Model& model_;
  const SearchLimits& limits_;
  Stopwatch clock_;
  Budget budget_;
  MotionSensorModel split_;
  size_t lanes_;
  std::list<Level> levels_;
  double won_at_start_ = 0;  // By initial states that are goals. The families leave them out.
  double seconds_before_ = 0;

  SearchResult result_;
  ResultKeeper keeper_{result_, clock_, limits_.watch};
  std::optional<FiniteController> best_;  // That of the result.
};

}  // namespace

SearchResult search_within_size(const SearchResult& unlimited, const SizeLimit& size,
                                const UnderlyingMdp& mdp, const Model& model, const SearchLimits& limits,
                                const Monitor& monitor) {
  return SmallSearch(size, mdp, model, limits, monitor).run(unlimited);
}

}  // namespace pomshield
