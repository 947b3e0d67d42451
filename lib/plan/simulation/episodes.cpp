#include "lib/plan/simulation/episodes.hpp"

#include <condition_variable>
#include <map>

#include "lib/base/runtime/parallel.hpp"
#include "lib/plan/simulation/rehearsal.hpp"

namespace pomshield {
namespace {

Episode run_episode(const Planner& planner, Agent& agent, const RunOptions& options, uint64_t index) {
  const Problem& problem = planner.problem();
  const Pomdp& pomdp = problem.pomdp;
  Random world(options.seed, 2 * index);
  StateId state = draw_start(pomdp, world);
  agent.begin(initial_support(problem, pomdp.observation(state)), Random(options.seed, 2 * index + 1));

  Episode episode;
  if (problem.is_avoid(state)) ++episode.unsafe_visits;
  const Problem& running = planner.running();
  for (EpisodeRecorder recorder(planner, options, episode);
       !running.is_goal(state) && episode.steps < planner.options().max_steps;) {
    std::optional<Decision> decision = recorder.decide(agent);
    if (!decision && planner.options().shielded && !planner.options().follows_controller)
      fail(ErrorKind::System, "internal error: the shield left no action");
    const ActionId action = decision ? decision->action() : kNo<ActionId>;
    const std::optional<WorldStep> step =
        decision ? draw_step(problem, planner.objective(), state, action, world) : std::nullopt;
    if (!step) {
      episode.ending = Ending::Stuck;
      break;
    }
    recorder.add_step(problem, agent, state, std::move(*decision), *step);
    state = step->target;
    if (!running.is_goal(state)) agent.observe(action, pomdp.observation(state));
  }
  if (running.is_goal(state)) episode.ending = ending_in(problem, state);
  episode.final_state = state;
  episode.counts = agent.search_counts();
  episode.undecided = agent.undecided_count();
  return episode;
}

/// Puts episodes back in order, and holds up a worker that is too far ahead, since its results take memory.
class EpisodeQueue {
 public:
  EpisodeQueue(size_t workers, const std::function<void(const Episode&)>& deliver)
      : most_waiting_(kWaitingForEachWorker * workers), deliver_(deliver) {}

  void add(uint64_t index, Episode episode) {
    std::unique_lock lock(mutex_);
    waiting_.emplace(index, std::move(episode));
    while (!abandoned_ && waiting_.contains(next_)) deliver_(waiting_.extract(next_++).mapped());
    changed_.notify_all();
    changed_.wait(lock, [&] { return abandoned_ || index < next_ + most_waiting_; });
  }

  /// An episode will never come, so nobody should wait for it.
  void abandon() {
    const std::scoped_lock lock(mutex_);
    abandoned_ = true;
    changed_.notify_all();
  }

  void deliver_the_rest() {
    for (; !waiting_.empty(); waiting_.erase(waiting_.begin())) deliver_(waiting_.begin()->second);
  }

 private:
  /// Enough that one long episode rarely idles the others.
  static constexpr size_t kWaitingForEachWorker = 16;

  size_t most_waiting_;
  const std::function<void(const Episode&)>& deliver_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::map<uint64_t, Episode> waiting_;
  uint64_t next_ = 0;
  bool abandoned_ = false;
};

}  // namespace

std::optional<Decision> EpisodeRecorder::decide(Agent& agent) {
  planner_.monitor().poll();
  const Stopwatch watch;
  std::optional<Decision> decision = agent.decide();
  if (decision) episode_.step_seconds.push_back(static_cast<float>(since_step_.seconds()));
  if (decision && decision->decider == Decider::Search) {
    ++episode_.searches;
    episode_.seconds_searching += watch.seconds();
  }
  return decision;
}

void EpisodeRecorder::add_step(const Task& world, Agent& agent, StateId from, Decision decision,
                               WorldStep step) {
  ++episode_.steps;
  if (world.ends_a_round(from, step.target)) ++episode_.rounds;
  episode_.total_return += step.reward;
  episode_.discounted_return +=
      std::exchange(weight_, weight_ * planner_.tuning().search.discount) * step.reward;
  if (world.is_avoid(step.target)) ++episode_.unsafe_visits;
  if (decision.decider == Decider::Controller) ++episode_.controller_steps;
  if (options_.trace) {
    // A guided agent asks the shield for the whole list only here.
    if (decision.decider == Decider::Search && agent.allowed().size() == 1)
      decision = {decision.permit, Decider::OnlyAction, {}};
    episode_.trace.push_back({from, agent.belief(), agent.allowed(), std::move(decision), step.reward,
                              agent.risk_left(), agent.risks()});
  }
  since_step_ = {};
}

void run_episodes(const Planner& planner, const Rehearsal* rehearsal, const RunOptions& options,
                  Monitor& monitor, const std::function<void(const Episode&)>& deliver) {
  monitor.begin("episodes", options.episodes);
  std::atomic<uint64_t> next{0};
  const size_t workers = std::min<uint64_t>(options.threads, options.episodes);
  EpisodeQueue queue(workers, deliver);
  try {
    parallel_for(workers, workers, [&](size_t /*worker*/) {
      try {
        Agent agent(planner);  // One for all of a worker's episodes, so that its arenas stay warm.
        for (uint64_t index = next++; index < options.episodes; index = next++) {
          monitor.poll();
          queue.add(index, rehearsal != nullptr ? rehearsal->run_episode(options, index)
                                                : run_episode(planner, agent, options, index));
          monitor.advance();
        }
      } catch (...) {
        next = options.episodes;
        queue.abandon();
        throw;
      }
    });
  } catch (const std::exception&) {
    if (!monitor.stopping() || current_error().kind() == ErrorKind::System) throw;
    queue.deliver_the_rest();
  }
}

}  // namespace pomshield
