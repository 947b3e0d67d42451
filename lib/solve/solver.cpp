#include "lib/solve/solver.hpp"

#include "lib/region/checker.hpp"
#include "lib/solve/explain.hpp"
#include "lib/solve/factor/factored_fixpoint.hpp"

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
    const std::optional<CacheFolder>& cache = options_.cache;
    if (options_.region_to_read) {
      read(*options_.region_to_read);
    } else {
      if (auto stored = cache ? load_region(*cache, origin(), problem_, monitor_) : std::nullopt) {
        solution_.cache = CacheUse::Hit;
        adopt(std::move(*stored));
      } else {
        if (cache) solution_.cache = CacheUse::Miss;
        if (options_.engine != Engine::Search || is_factored(options_)) run_fixpoint();
      }
    }
    std::vector<ControllerNode> found = decide_start();
    // A search that did not settle the start runs again on the next load. Were its finds stored, it would get
    // further each time.
    const bool stores_finds = solution_.initial == Verdict::Winning || origin().partial;
    const auto store = [&] {
      if (solution_.cache != CacheUse::Miss) return;
      check_region();
      store_region(*cache, origin(), region().own_nodes(), monitor_);
    };
    if (!stores_finds) store();
    if (!found.empty()) {
      region().append(std::move(found));
      region() = std::move(region()).compacted();
      is_checked_ = false;
    }
    if (stores_finds) store();
    check_region();
    solution_.seconds = instance_.seconds_analysis + watch.seconds();
    return std::move(solution_);
  }

 private:
  RegionOrigin& origin() { return solution_.origin; }
  Region& region() { return solution_.knowledge.winning; }

  void adopt(StoredRegion stored) {
    origin() = std::move(stored.origin);
    region().append(std::move(stored.nodes));
  }

  void read(const Path& path) {
    StoredRegion stored = read_region(path);
    if (const auto flaw = find_stored_flaw(stored, problem_, origin().model, origin().specification)) {
      throw Error(ErrorKind::Region, fmt::format("cannot use the region '{}': {}", path.string(), *flaw),
                  {.file = path.string()});
    }
    adopt(std::move(stored));
  }

  uint64_t fixpoint_work() const {
    constexpr uint64_t kFreePasses = 3;  // Setting up takes that much, and should not use up the budget.
    if (options_.engine == Engine::Auto)
      return options_.sat_work + kFreePasses * problem_.pomdp.transition_count();
    return options_.engine == Engine::Sat ? kUnlimitedWork : 0;
  }

  void run_fixpoint() {
    monitor_.begin("solving: SAT fixpoint");
    const Deadline deadline = options_.engine == Engine::Auto ? deadline_.after_share(0.5) : deadline_;
    Budget budget(fixpoint_work(), deadline, monitor_);
    if (is_factored(options_)) {
      if (!partition_) partition_ = partition_automatically(problem_);
      // Where search will fill the gaps, merging factors is not worth its cost.
      const FactoredOptions factored{options_.until, options_.engine == Engine::Sat, options_.threads};
      origin().fixpoint = solve_factored(problem_, *partition_, factored, budget, region(), origin().factors);
    } else {
      std::vector<StateId> everything;
      for (const StateId state : problem_.pomdp.states_with_copies()) everything.push_back(state);
      sat::Extension found =
          sat::extend_region(problem_, sat::Submodel(problem_, everything), region(), options_.until, budget);
      origin().fixpoint = found.is_fixpoint;
      region().append(std::move(found.nodes));
    }
    origin().partial = !origin().fixpoint && (deadline.passed() || monitor_.stopping());
    // The search then starts from the very region that a warm cache would give it.
    region() = std::move(region()).compacted();
    is_checked_ = false;
  }

  /// Until here the fixpoint's sets have only guided the search, which cannot make it call anything losing.
  void check_region() {
    if (std::exchange(is_checked_, true)) return;
    monitor_.begin("checking the certificate");
    require_sound(problem_, region().own_nodes());
    if (solution_.initial == Verdict::Winning && !region().covers_start(problem_)) {
      fail(ErrorKind::System, "internal error: the checked region does not cover the start");
    }
  }

  /// Returns the nodes that the search adds to the region.
  std::vector<ControllerNode> decide_start() {
    monitor_.begin("solving: exact search");
    Oracle oracle(problem_, solution_.knowledge, options_.question_work());
    Budget budget(kUnlimitedWork, deadline_, monitor_);
    solution_.initial = oracle.decide_start(budget);
    solution_.undecided = oracle.undecided_count();
    if (solution_.initial == Verdict::Losing) {
      solution_.reason = explain_losing_start(instance_.model, oracle, monitor_);
    } else if (solution_.initial == Verdict::Unknown) {
      origin().partial = origin().partial || deadline_.passed() || monitor_.stopping();
      solution_.reason = {why_undecided()};
    }
    return oracle.region().own_nodes();
  }

  std::string why_undecided() const {
    if (monitor_.stopping()) return "solving was stopped";
    if (deadline_.passed()) return "the time limit was reached (--time-limit)";
    if (options_.engine == Engine::Sat) {
      return "the SAT fixpoint does not cover it, and cannot prove it losing; --engine auto gives an exact "
             "answer";
    }
    return fmt::format("the search used up its budget of {} (--search-budget)", options_.search_work);
  }

  const Instance& instance_;
  const Problem& problem_;
  const SolveOptions& options_;
  Monitor& monitor_;
  Deadline deadline_;
  std::optional<Partition> partition_;
  Solution solution_;
  bool is_checked_ = true;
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
