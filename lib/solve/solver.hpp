// In: a model with its task. Out: a checked winning region, and the verdict on the start. The fixpoint
// follows Junges, Jansen and Seshia (2021), and the exact search is strong cyclic planning over supports
// (Cimatti et al., 2003).
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lib/model/state_function.hpp"
#include "lib/solve/explanation.hpp"
#include "lib/solve/instance.hpp"
#include "lib/solve/oracle.hpp"
#include "lib/solve/sat/fixpoint.hpp"
#include "lib/store/cache.hpp"

namespace pomshield {

enum class Engine : uint8_t { Sat, Search, Auto };
enum class ShieldKind : uint8_t { Centralized, Factored, None };
enum class CacheUse : uint8_t { Hit, Miss, Off };

std::string_view name_of(Engine engine);
std::string_view name_of(Verdict verdict);

struct SolveOptions {
  ShieldKind shield = ShieldKind::Centralized;
  Engine engine = Engine::Auto;
  std::vector<StateFunction> factor_by;  // Empty for the automatic decomposition.
  sat::Until until = sat::Until::Fixpoint;
  std::optional<double> time_limit;
  /// What `auto` gives the SAT fixpoint for its first turn, beyond a few passes over the model.
  uint64_t sat_work = 60'000'000;
  /// Whether it gets longer turns for as long as the start is undecided.
  bool sat_gets_more = true;
  /// What the search gets for the start, and for each question of a query.
  uint64_t search_work = 1'000'000'000;
  bool has_search_budget = false;  // From the user.
  /// Where a chance is asked for or a risk accepted, a sure start is welcome but not needed, and gets less
  /// work.
  bool needs_verdict = true;
  size_t threads = 1;
  std::optional<CacheFolder> cache;
  std::optional<Path> region_to_read;

  uint64_t question_work() const { return engine == Engine::Sat ? 0 : search_work; }
};

struct Solution {
  /// Only the checked region, which is the same whether it was solved or loaded. So runs do not depend on the
  /// cache.
  Knowledge knowledge;
  RegionOrigin origin;
  Verdict initial = Verdict::Unknown;
  Explanation reason;                      // Why the start is not winning.
  std::optional<std::string> losing_part;  // Of a mission: as little of it as is losing too.
  CacheUse cache = CacheUse::Off;
  uint64_t undecided = 0;
  double seconds = 0;
};

/// Reads, loads or computes the winning region, and decides the start. A time limit or a stop request
/// gives the sound region found so far, marked as partial.
Solution solve(const Instance& instance, const SolveOptions& options, Monitor& monitor);

/// What to type where the start is not winning.
inline constexpr std::string_view kRiskAdvice =
    "'pomshield check' gives the best chance of success, and run or serve with --max-risk best (or a number) "
    "accepts the risk";

/// Throws the error that says why a start that is not winning cannot be shielded.
void require_winning_start(const Solution& solution);

}  // namespace pomshield
