// The simulated world in which agents are run. It knows the true state, and they do not.
#pragma once

#include <functional>
#include <vector>

#include "lib/plan/agent/agent.hpp"
#include "lib/plan/simulation/world.hpp"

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
  uint64_t off_model = 0;   // Impossible observations, in a rehearsal.
  uint64_t suspicions = 0;  // How often the agent came to suspect its model there.
  StateId final_state{};
  std::vector<TraceStep> trace;

  SearchCounts counts;
  uint64_t searches = 0;
  double seconds_searching = 0;
  std::vector<float> step_seconds;  // From the last observation to the action, for every step.
};

/// For a state in which a run has ended.
inline Ending ending_in(const Task& task, StateId state) {
  return task.is_goal(state) ? Ending::Goal : task.is_avoid(state) ? Ending::Unsafe : Ending::Hopeless;
}

/// Keeps the figures and the trace of an episode as it goes.
class EpisodeRecorder {
 public:
  EpisodeRecorder(const Planner& planner, const RunOptions& options, Episode& episode)
      : planner_(planner), options_(options), episode_(episode) {}

  std::optional<Decision> decide(Agent& agent);
  /// Before the agent hears of it. `world` is the task that the states are of.
  void add_step(const Task& world, Agent& agent, StateId from, Decision decision, WorldStep step);

 private:
  const Planner& planner_;
  const RunOptions& options_;
  Episode& episode_;
  Stopwatch since_step_;
  double weight_ = 1;
};

class Rehearsal;

/// Passes the episodes to `deliver` one at a time and in order; after a stop request, those that had
/// finished. Each has its own random streams, so the threads do not change the result.
/// They are drawn from the rehearsal's world, unless that is null.
void run_episodes(const Planner& planner, const Rehearsal* rehearsal, const RunOptions& options,
                  Monitor& monitor, const std::function<void(const Episode&)>& deliver);

}  // namespace pomshield
