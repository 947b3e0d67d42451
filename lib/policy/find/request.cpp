#include "lib/policy/find/request.hpp"

#include "lib/base/runtime/machine.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

uint64_t bytes_for_nodes(const Pomdp& pomdp, const Payoff& payoff, uint64_t share) {
  // To check that runs end takes memory for each step of each pair. The share counts on two of them.
  const double steps =
      static_cast<double>(pomdp.transition_count()) / static_cast<double>(pomdp.choice_count());
  return payoff.must_end() && steps > 2 ? static_cast<uint64_t>(static_cast<double>(share) * 2 / steps)
                                        : share;
}

}  // namespace

std::optional<uint64_t> PolicyOptions::work_for(const Pomdp& pomdp) const {
  if (work || seconds) return work;
  return std::min<uint64_t>(
      kMostDefaultWork,
      kWorkForARoot * std::llround(std::cbrt(static_cast<double>(pomdp.stored_transition_count()))));
}

SearchLimits limits_for(const PolicyRequest& request, double scale) {
  const bool acts = request.purpose != Purpose::Answer;
  const bool by_default = !request.options.work && !request.options.seconds;
  SearchLimits limits{
      .work = request.options.work_for(request.instance.problem.pomdp).value_or(kUnlimitedWork),
      .seconds = request.options.seconds,
      .threads = request.options.threads,
      .question_work = request.options.question_work,
      .most_pairs = acts || request.options.file || request.options.size.is_set() ? kMostPairsToKeep : 0,
      .stops_when_stalled = acts && by_default,
      .may_overrun = by_default,
      .reports_bound = !acts,
      .relative_precision = request.options.precision};
  if (by_default && !acts) limits.work = std::max(limits.work, kLeastWorkForAnAnswer);
  const uint64_t memory = request.options.memory_limit.value_or(usable_memory());
  constexpr uint64_t kForTheRest = uint64_t{16}
                                   << 20;  // What even a small model takes for its actions and lanes.
  // The nodes, the other bound, the whole controller and a certificate may each need as much.
  const uint64_t free = memory - std::min(memory, resident_bytes());
  limits.grid_bytes = (free - std::min(kForTheRest, free / 2)) / 4;
  limits.bytes = bytes_for_nodes(request.instance.problem.pomdp, request.quantity.payoff, limits.grid_bytes);
  // For an agent, the goal's reward would make a wasted step look like rounding.
  limits.precision = [=, &request](double value) {
    return acts ? request.options.precision * std::max(std::min(scale, 1.0), std::abs(value))
                : request.quantity.tolerated_gap(value, request.options.precision);
  };
  if (request.tolerance) limits.precision = [gap = *request.tolerance](double /*value*/) { return gap; };
  if (request.threshold)
    limits.is_enough = [=, &request](double lower, double upper) {
      return decide_threshold(*request.threshold, request.quantity.shown(lower, upper)).has_value();
    };
  limits.watch = [&request](double lower, double upper) {
    const Interval shown = request.quantity.shown(lower, upper);
    request.monitor.set_detail(format_interval(shown));
  };
  return limits;
}

}  // namespace pomshield
