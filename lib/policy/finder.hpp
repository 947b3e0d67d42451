// In: a solved task and a payoff. Out: a certified policy, and a bound on all policies. It follows heuristic
// search value iteration (Smith and Simmons, 2004) and SARSOP (Kurniawati, Hsu and Lee, 2008), with
// controller nodes as its alpha vectors.
#pragma once

#include "lib/controller/finite_controller.hpp"
#include "lib/policy/quantity.hpp"
#include "lib/policy/search/gap_search.hpp"

namespace pomshield {

struct PolicyOptions {
  std::optional<uint64_t> work;  // Absent for a default that grows with the model.
  std::optional<double> seconds;
  double precision = 1e-3;
  std::optional<Path> file;
  uint64_t max_text_bytes = Limits().file_bytes;  // Of a controller in JSON.
  SizeLimit size;
  size_t threads = 1;
  std::optional<CacheFolder> cache;
  std::optional<uint64_t> memory_limit;  // Of the process.
  /// What the shield may spend on each support that the search meets outside the region.
  uint64_t question_work = 2'000'000;

  /// Absent where time takes its place.
  std::optional<uint64_t> work_for(const Pomdp& pomdp) const;
  /// The file and the size limit were given for the first start and task alone.
  PolicyOptions for_another_start() const {
    PolicyOptions options = *this;
    options.file.reset();
    options.size = {};
    return options;
  }
};

enum class Purpose : uint8_t {
  Answer,  // The bounds are the result.
  Act,     // An agent is waiting, and has to arrive in good time even where dawdling is free or pays.
  Hurry,   // The same for a chance, where arriving soon matters more than the last of it.
};

struct FoundPolicy : SearchResult {
  CacheUse cache = CacheUse::Off;
};

/// Gets certified policies for one quantity, from the cache or by search.
class PolicyFinder {
 public:
  /// The arguments must outlive it.
  PolicyFinder(const Instance& instance, const Solution& solution, const Quantity& quantity,
               const PolicyOptions& options, Monitor& monitor)
      : instance_(instance), solution_(solution), quantity_(quantity), options_(options), monitor_(monitor) {}

  /// With a threshold, it stops once that is decided. `belief_mdp` is for the quantity's payoff, and made on
  /// first need.
  FoundPolicy find(Purpose purpose, std::optional<Threshold> threshold,
                   std::unique_ptr<BeliefMdp>& belief_mdp) const;

 private:
  SearchLimits limits_for(Purpose purpose, std::optional<Threshold> threshold, double scale) const;
  SearchResult search_any_size(Purpose purpose, SearchLimits limits, const BeliefMdp& belief_mdp) const;
  SearchResult search_small(Purpose purpose, SearchLimits limits, const BeliefMdp& belief_mdp) const;
  void shrink(SearchResult& result, const SearchLimits& limits, const UnderlyingMdp& mdp) const;
  bool is_sure() const { return quantity_.payoff.is_chance() && solution_.initial == Verdict::Winning; }
  SearchResult search(Purpose purpose, std::optional<Threshold> threshold, const BeliefMdp& belief_mdp) const;
  Fingerprint options_key(Purpose purpose, std::optional<Threshold> threshold) const;

  const Instance& instance_;
  const Solution& solution_;
  const Quantity& quantity_;
  const PolicyOptions& options_;
  Monitor& monitor_;
};

/// What to say where a sure task has no policy under the limit.
std::string no_controller_within(const SizeLimit& size);

/// With a chance of 1 in each of its states, for a controller that was proven to succeed almost surely.
CertifiedPolicy as_sure_policy(const Task& task, ValuedController controller);

/// The region's own controller, which succeeds for sure. The start must be winning.
CertifiedPolicy sure_policy(const Instance& instance, const Solution& solution);

}  // namespace pomshield
