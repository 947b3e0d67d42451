// The simulated world in which agents are run. It knows the true state, and they do not.
#pragma once

#include <functional>
#include <vector>

#include "lib/plan/agent.hpp"

namespace pomshield {

struct RunOptions {
  uint64_t episodes = 10;
  uint64_t seed = 0;
  size_t threads = 1;
  bool trace = false;
};

enum class Ending : uint8_t { Goal, StepLimit, Stuck, Unsafe, Hopeless };

inline constexpr std::array<std::string_view, 5> kEndingNames{"goal", "step-limit", "stuck", "unsafe",
                                                              "hopeless"};

/// An episode that is cut off has not failed yet.
inline bool is_failure(Ending ending) { return ending != Ending::Goal && ending != Ending::StepLimit; }

struct TraceStep {
  StateId state;
  Belief belief;
  std::vector<ActionId> allowed;
  Decision decision;
  double reward;
  double risk_left;
  std::vector<ActionValue> risks;
};

struct Episode {
  Ending ending = Ending::StepLimit;
  uint64_t steps = 0;
  double total_return = 0;
  double discounted_return = 0;
  uint64_t unsafe_visits = 0;
  uint64_t controller_steps = 0;
  uint64_t rounds = 0;  // Of a recurrence.
  uint64_t undecided = 0;
  StateId final_state{};
  std::vector<TraceStep> trace;

  SearchCounts counts;
  uint64_t searches = 0;
  double seconds_searching = 0;
  std::vector<float> step_seconds;  // From the last observation to the action, for every step.
};

/// Passes the episodes to `deliver` one at a time and in order; after a stop request, those that had
/// finished. Each has its own random streams, so the threads do not change the result.
void run_episodes(const Planner& planner, const RunOptions& options, Monitor& monitor,
                  const std::function<void(const Episode&)>& deliver);

}  // namespace pomshield
