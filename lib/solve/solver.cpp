#include "lib/solve/solver.hpp"

#include "lib/solve/explain.hpp"
#include "lib/solve/explain_mission.hpp"
#include "lib/solve/factor/factored_fixpoint.hpp"
#include "lib/solve/tuning.hpp"
#include "lib/solve/turns.hpp"

namespace pomshield {
namespace {

/// Raise it when an engine changes what it finds, so that runs stay independent of older cache entries.
constexpr uint64_t kEngineRevision = 1;

bool is_factored(const SolveOptions& options) { return options.shield == ShieldKind::Factored; }

Fingerprint options_fingerprint(const SolveOptions& options, const std::optional<Partition>& given) {
  Hasher hasher;
  hasher.add(kEngineRevision)
      .add(name_of(options.engine))
      .add(is_factored(options) ? "factored" : "centralized");
  hasher.add(options.question_work());
  if (options.engine != Engine::Search) hasher.add(static_cast<uint64_t>(options.until));
  if (options.engine == Engine::Auto) hasher.add(options.sat_work);
  if (options.engine == Engine::Auto && !options.sat_gets_more) hasher.add("one turn");
  if (given) {
    hasher.add_all(given->factor_of);
    for (const std::string& name : given->names) hasher.add(name);
  }
  return hasher.finish();
}

class Solver {
 public:
  Solver(const Instance& instance, const SolveOptions& options, Monitor& monitor)
      : instance_(instance),
        problem_(instance.problem),
        options_(options),
        monitor_(monitor),
        deadline_(options.time_limit) {}

  Solution run() && {
    const Stopwatch watch;
    if (is_factored(options_) && !options_.factor_by.empty())
      partition_ = partition_by(instance_.model, options_.factor_by);
    origin() = {instance_.model.fingerprint, instance_.specification.fingerprint,
                options_fingerprint(options_, partition_), instance_.model.vocabulary.file_name,
                std::string(name_of(options_.engine))};
    if (options_.region_to_read) {
      read(*options_.region_to_read);
    } else if (!load()) {
      if (options_.engine != Engine::Search || is_factored(options_)) run_fixpoint();
    }
    std::vector<ControllerNode> found = decide_start();
    // A start that loses is searched again on the next load. Were the finds stored, each run would begin
    // elsewhere.
    const bool has_failed =
        solution_.initial == Verdict::Unknown && !origin().partial && options_.question_work() > 0;
    const bool stores_finds = solution_.initial == Verdict::Winning || origin().partial || has_failed;
    const auto store = [&] {
      if (solution_.cache != CacheUse::Miss) return;
      store_region(*options_.cache,
                   has_failed                  ? origin_of_failure()
                   : took_long_ && !is_hasty() ? origin_marked("long")
                                               : origin(),
                   solution_.knowledge.winning, monitor_);
    };
    if (!stores_finds) store();
    if (!found.empty()) grow(std::move(found));
    if (solution_.initial == Verdict::Winning && !solution_.knowledge.winning.risk_at_start(problem_))
      fail(ErrorKind::System, "internal error: the checked region does not cover the start");
    if (stores_finds) store();
    solution_.seconds = instance_.seconds_analysis + watch.seconds();
    return std::move(solution_);
  }

 private:
  RegionOrigin& origin() { return solution_.origin; }
  const Region& region() const { return *solution_.knowledge.winning; }

  /// Only the maximal sets are kept, so the search starts from the very region that a warm cache would give
  /// it.
  void adopt(Region draft) {
    monitor_.begin("checking the certificate");
    solution_.knowledge.winning =
        CertifiedRegion::of(problem_, std::move(draft).compacted()).or_internal_error("a new region");
  }

  void grow(std::vector<ControllerNode> nodes) {
    Region draft = std::move(solution_.knowledge.winning).release();
    draft.append(std::move(nodes));
    adopt(std::move(draft));
  }

  bool is_hasty() const { return !options_.needs_verdict && !options_.has_search_budget; }
  uint64_t work_in_haste() const { return is_growing_ ? kWorkForAWelcomeVerdict : kWorkWithoutGrowth; }

  uint64_t work_for_start() const {
    return std::min(options_.question_work(), is_hasty() ? work_in_haste() : kUnlimitedWork);
  }

  RegionOrigin origin_marked(std::string_view mark) {
    RegionOrigin marked = origin();
    marked.options = Hasher().add(marked.options).add(mark).finish();
    return marked;
  }
  /// The region of a search that left the start undecided is filed apart, so that it is not searched again.
  RegionOrigin origin_of_failure() { return origin_marked(is_hasty() ? "undecided in haste" : "undecided"); }

  bool load() {
    if (!options_.cache) return false;
    const Fingerprint options = origin().options;
    std::optional<CachedRegion> stored =
        load_region(*options_.cache, origin_of_failure(), problem_, monitor_);
    has_failed_before_ = stored.has_value();
    if (!stored) stored = load_region(*options_.cache, origin(), problem_, monitor_);
    // A hasty search would not have got that far, and the cache must not change its answer.
    if (!stored && !is_hasty())
      stored = load_region(*options_.cache, origin_marked("long"), problem_, monitor_);
    solution_.cache = stored ? CacheUse::Hit : CacheUse::Miss;
    if (stored) {
      origin() = std::move(stored->origin);
      solution_.knowledge.winning = std::move(stored->region);
    }
    origin().options = options;
    return stored.has_value();
  }

  void read(const Path& path) {
    StoredRegion stored = read_region(path);
    auto [certified, flaw] = certify_stored(stored, problem_, origin().model, origin().specification);
    if (!certified) {
      throw Error(ErrorKind::Region, fmt::format("cannot use the region '{}': {}", path.string(), flaw),
                  {.file = path.string()});
    }
    origin() = std::move(stored.origin);
    solution_.knowledge.winning = std::move(*certified);
  }

  uint64_t fixpoint_work() const {
    if (options_.engine == Engine::Auto)
      return options_.sat_work + kFreePassesOfTheFixpoint * problem_.pomdp.transition_count();
    return options_.engine == Engine::Sat ? kUnlimitedWork : 0;
  }

  void run_fixpoint() {
    monitor_.begin("solving: SAT fixpoint");
    const Deadline deadline = options_.engine == Engine::Auto ? deadline_.after_share(0.5) : deadline_;
    Budget budget(fixpoint_work(), deadline, monitor_);
    Region draft;
    if (is_factored(options_)) {
      if (!partition_) partition_ = partition_automatically(problem_);
      // Where search will fill the gaps, merging factors is not worth its cost.
      const FactoredOptions factored{options_.until, options_.engine == Engine::Sat, options_.threads};
      origin().fixpoint = solve_factored(problem_, *partition_, factored, budget, draft, origin().factors);
    } else {
      const bool takes_turns = options_.engine == Engine::Auto && options_.sat_gets_more;
      // A first turn that is too short to pose its question would only be repeated.
      if (takes_turns) budget.keep_in_reserve(kWorkForAWelcomeVerdict - options_.sat_work);
      sat::Extension found = extend_everywhere(problem_, draft, options_.until, budget);
      if (takes_turns) is_growing_ = !found.is_fixpoint && !found.nodes.empty();
      origin().fixpoint = found.is_fixpoint;
      draft.append(std::move(found.nodes));
    }
    origin().partial = !origin().fixpoint && (deadline.passed() || monitor_.stopping());
    adopt(std::move(draft));
  }

  /// Either engine can be a thousand times as fast as the other, so they take turns with growing budgets.
  Turn take_turns() {
    const auto most = [&] { return has_failed_before_ ? 0 : work_for_start(); };
    const auto turn_with = [&](uint64_t search_work, uint64_t sat_work) {
      return take_turn(problem_, solution_.knowledge,
                       {search_work, sat_work, options_.until, deadline_, options_.threads}, monitor_);
    };
    const auto sat_can_help = [&] {
      return options_.engine == Engine::Auto && options_.sat_gets_more && !is_factored(options_) &&
             !options_.region_to_read && !origin().fixpoint && most() > 0;
    };
    // A hasty search is the beginning of a patient one.
    const auto next_after = [&](uint64_t work) {
      const uint64_t end =
          work < work_in_haste() && !options_.has_search_budget ? std::min(most(), work_in_haste()) : most();
      return sat_can_help() && 2 * kGrowthOfATurn * work < end ? kGrowthOfATurn * work : end;
    };
    // A region from the cache has had its turns, unless an earlier release made it.
    uint64_t work =
        sat_can_help() && solution_.cache != CacheUse::Hit
            ? std::min(is_growing_ ? fixpoint_work() / kGrowthOfATurn : kWorkWithoutGrowth, most())
            : most();
    Turn turn = turn_with(work, 0);
    took_long_ = turn.search_work > work_in_haste();
    for (bool is_first = true;
         turn.verdict == Verdict::Unknown && (work < most() || (is_first && is_growing_ && sat_can_help())) &&
         !deadline_.passed() && !monitor_.stopping();
         is_first = false) {
      work = next_after(work);
      took_long_ = took_long_ || work > work_in_haste();
      // With no more work than it had, and nothing new to start from, the fixpoint would do the same again.
      const bool has_sat = sat_can_help() && (is_growing_ || work > fixpoint_work());
      turn = {};
      turn = turn_with(work, has_sat ? work : 0);
      if (turn.verdict != Verdict::Unknown) break;
      if (solution_.cache == CacheUse::Hit) solution_.cache = CacheUse::Miss;
      origin().fixpoint = origin().fixpoint || turn.extension.is_fixpoint;
      if (has_sat) is_growing_ = !origin().fixpoint && !turn.extension.nodes.empty();
      turn.search.reset();
      if (!turn.extension.nodes.empty()) grow(std::move(turn.extension.nodes));
      monitor_.begin("solving: exact search");
      turn = turn_with(0, 0);
    }
    return turn;
  }

  /// Returns the nodes that the search adds to the region.
  std::vector<ControllerNode> decide_start() {
    monitor_.begin("solving: exact search");
    const Turn turn = take_turns();
    Oracle& oracle = *turn.search;
    solution_.initial = turn.verdict;
    solution_.undecided = oracle.undecided_count();
    if (has_failed_before_) {
      solution_.undecided = std::ranges::count_if(initial_supports(problem_), [&](const Support& start) {
        return region().find_cover(problem_.pomdp.observation(start[0]), start) == kNo<NodeId>;
      });
    }
    if (solution_.initial == Verdict::Losing) {
      solution_.reason = explain_losing_start(instance_.model, oracle, monitor_);
      if (instance_.specification.has_formula() && options_.needs_verdict) blame_a_part();
    } else if (solution_.initial == Verdict::Unknown) {
      origin().partial = origin().partial || deadline_.passed() || monitor_.stopping();
      solution_.reason = {why_undecided()};
    }
    return oracle.region().own_nodes();
  }

  void blame_a_part() {
    const Specification& specification = instance_.specification;
    const std::optional<std::string> part = find_losing_part(instance_, deadline_, monitor_);
    solution_.losing_part =
        part.value_or(specification.mission->text() +
                      (specification.avoid == "false" ? "" : ", avoiding " + specification.avoid));
    solution_.reason.opening.insert(
        0, part ? fmt::format("this part of the mission cannot be kept: {:.300}. As a whole, ", *part)
                : "no smaller part of the mission was found to be losing. As a whole, ");
  }

  std::string why_undecided() const {
    if (monitor_.stopping()) return "solving was stopped";
    if (deadline_.passed()) return "the time limit was reached (--time-limit)";
    if (options_.engine == Engine::Sat) {
      return "the SAT fixpoint does not cover it, and cannot prove it losing; --engine auto gives an exact "
             "answer";
    }
    return fmt::format("the search used up its budget of {} (--search-budget)", work_for_start());
  }

  const Instance& instance_;
  const Problem& problem_;
  const SolveOptions& options_;
  Monitor& monitor_;
  Deadline deadline_;
  std::optional<Partition> partition_;
  Solution solution_;

  bool has_failed_before_ = false;
  bool is_growing_ = true;  // Unless the last turn of the SAT fixpoint showed that it is not.
  bool took_long_ = false;  // Longer than a hasty search goes on.
};

}  // namespace

std::string_view name_of(Engine engine) {
  if (engine == Engine::Sat) return "sat";
  return engine == Engine::Search ? "search" : "auto";
}

std::string_view name_of(Verdict verdict) {
  if (verdict == Verdict::Winning) return "winning";
  return verdict == Verdict::Losing ? "losing" : "unknown";
}

Solution solve(const Instance& instance, const SolveOptions& options, Monitor& monitor) {
  if (instance.specification.clockless_deadline())
    fail(ErrorKind::System, "internal error: a region would ignore the step bound");
  return Solver(instance, options, monitor).run();
}

void require_winning_start(const Solution& solution) {
  if (solution.initial == Verdict::Losing) {
    const auto message = [](const std::string& reason) {
      return fmt::format("the initial belief is losing:{}\nNext: {}", reason, kRiskAdvice);
    };
    throw Error(ErrorKind::Losing, message(" " + solution.reason.line()))
        .shown_as(message("\n  " + solution.reason.laid_out("  ")));
  }
  if (solution.initial == Verdict::Unknown) {
    fail(ErrorKind::Undecided, "whether the initial belief is winning is unknown: {}\nNext: {}",
         solution.reason.line(), kRiskAdvice);
  }
}

}  // namespace pomshield
