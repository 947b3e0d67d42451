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
};

/// What a certified policy is wanted for.
struct PolicyRequest {
  bool is_sure() const { return quantity.payoff.is_chance() && solution.initial == Verdict::Winning; }

  const Instance& instance;
  const Solution& solution;
  const Quantity& quantity;
  const PolicyOptions& options;
  Monitor& monitor;
  Purpose purpose;
  std::optional<Threshold> threshold;  // The search stops once that is decided.
  std::optional<double> tolerance;     // A gap that is small enough, in place of the precision.
};

/// `scale` is that of the payoff. The request must outlive the result.
SearchLimits limits_for(const PolicyRequest& request, double scale);

}  // namespace pomshield
