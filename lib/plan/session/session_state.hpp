#pragma once

#include "lib/plan/agent/agent.hpp"
#include "lib/plan/session/best_effort.hpp"
#include "lib/plan/session/change_detector.hpp"
#include "lib/plan/session/filter.hpp"
#include "lib/plan/session/replanning.hpp"

namespace pomshield {

/// Where the agent of a `Session` stands, under one plan. A new plan replaces all of it at once, so that a
/// failure on the way changes nothing.
struct SessionState {
  using Progress = std::vector<std::pair<MissionState, double>>;

  /// `own` is null for the first plan. The agent is nowhere yet.
  SessionState(const Planner& first, std::shared_ptr<const Replanned> own, Random random);

  /// At those of the planner's starts that show the observation, or at all of them for kNo.
  void begin(ObservationId seen);
  /// At a belief over the solved model, with the whole of the accepted risk. False if so many of its runs
  /// have failed that this is spent already.
  bool begin_at(const Belief& place);
  /// `next` is what the filter has made of the action and the reading.
  void advance(ActionId action, const Reading& reading, Posterior next);

  /// The one that is solved.
  const Model& model() const { return planner.instance().model; }
  const Specification& specification() const { return planner.instance().specification; }
  bool is_running() const { return !agent.belief().support().empty(); }
  /// After a blocked action, the belief of an agent that takes no risk may hold a mission that has failed.
  bool is_under_way() const {
    return !std::ranges::all_of(agent.belief().support(),
                                [&](StateId state) { return model().product.is_decided(state); });
  }
  bool counts_steps() const;
  uint32_t steps_made() const;
  Progress progress() const {
    return model().product.weigh_progress(agent.belief().support(), agent.belief().probabilities());
  }

  /// Over the written model, given that the run goes on.
  Belief written_belief() const;
  /// Of every run, over the written model.
  Resumption whereabouts() const;
  /// Over the solved model. Nothing if that lacks one of the states.
  std::optional<Belief> find_in_model(const Resumption& situation) const;

  std::shared_ptr<const Replanned> replanned;
  const Planner& planner;
  Filter filter;
  Agent agent;
  EndedRuns ended;
  Progress before_last_step{{Automaton::kInitial, 1}};  // Only where a mission counts steps.
  ChangeDetector detector;
  std::unique_ptr<BestEffort> best_effort;
  std::optional<double> surprise;
  uint64_t off_model = 0;
  bool has_new_task = false;
  bool is_at_start = true;
  bool is_past_goal = false;
  bool needs_observation = false;
  bool is_on_best_effort = false;
};

}  // namespace pomshield
