// In: a planner, and what a robot did and saw. Out: its belief by a Bayes filter, its next action, and a
// warning when the readings stop fitting the model.
#pragma once

#include "lib/plan/session/session_state.hpp"

namespace pomshield {

/// An agent in somebody else's world, spoken to in the model's names. A request that is bad or impossible
/// throws an Error of the kind Request, and changes nothing but the count of impossible observations.
class Session {
 public:
  using Observation = NamedValues;

  /// Where a request was not taken quite as it may have been meant.
  using Notes = std::vector<std::string>;
  struct WeightedState {
    NamedValues values;
    double probability;
  };

  struct ActionReport {
    ActionId action;
    bool is_allowed;
    std::optional<double> value;
    std::optional<double> risk;
    std::string reason;  // Why it is blocked.
  };

  /// Without `replanning` it keeps to the planner's policies wherever it is put, and takes no new task.
  Session(const Planner& planner, uint64_t seed, std::optional<Replanning> replanning = std::nullopt);

  /// The one that is solved for the present task.
  const Model& model() const { return now_->model(); }
  const Specification& specification() const { return now_->specification(); }
  /// As it was written, with the states that the agent was carried to.
  const Model& written() const { return extended() ? extended()->model : first_model(); }

  Verdict verdict() { return support_size() == 0 && may_have_failed() ? Verdict::Losing : agent().verdict(); }
  std::vector<std::string> allowed() { return model().names(agent().allowed()); }
  size_t support_size() const { return now_->agent.belief().support().size(); }
  /// Only a run that has reached the goal explains what was observed.
  bool done() const { return support_size() == 0 && !may_have_failed(); }
  /// Such a run is one explanation. If it is the true one, the next action has no guarantee.
  bool may_be_done() const { return !now_->ended.arrived.support().empty(); }
  /// Under a risk: a run that has failed is one explanation. The support leaves such runs out.
  bool may_have_failed() const { return !now_->ended.failed.support().empty(); }
  /// Each that is possible. Empty without a mission or a step bound.
  std::vector<std::string> missions_left() const {
    return missions_left_in(model(), now_->agent.belief(), may_be_done(), may_have_failed());
  }
  double risk_left() const { return now_->agent.risk_left(); }
  /// The run went on after the goal, since nothing else explains the last step.
  bool is_past_goal() const { return now_->is_past_goal; }
  /// The starts look different, and `reset` was not told which was seen.
  bool needs_observation() const { return now_->needs_observation; }
  /// How many impossible observations were refused since the last reset or relocation.
  uint64_t off_model() const { return now_->off_model; }
  /// -log2 of the chance of the last step's reading. Nothing before the first step.
  std::optional<double> surprise() const { return now_->surprise; }
  bool is_suspect() const { return now_->detector.is_suspect(); }
  /// From an action by best effort on, until some action is allowed again.
  bool is_on_best_effort() { return now_->is_on_best_effort && agent().allowed().empty(); }
  /// Why the last task or relocation gave no policy. Empty if it did, or once the agent has moved on.
  std::string failure() const { return now_->is_at_start ? planner().start_failure() : std::string(); }

  /// Over the written model, given that the run goes on.
  Belief belief() const { return now_->written_belief(); }
  /// The same over the first model. Nothing if that lacks one of the states.
  std::optional<Belief> belief_in_first_model();
  /// Its likeliest originals. Once the run is over, they are where it ended.
  std::vector<std::pair<StateId, double>> likeliest(size_t count) const;
  /// For each action that some state offers.
  std::vector<ActionReport> explain();

  const std::string& plan();
  /// The same, but where nothing is allowed it gives the action with the best known chance.
  const std::string& plan_with_best_effort();
  /// Tracks what happened, even if the action was blocked. Under `Partial`, what the observation leaves out
  /// was missed.
  void step(const std::string& action, const Observation& observation,
            Reading::Kind kind = Reading::Kind::Whole);
  /// Back to the model's start, with the present task.
  void reset(const std::optional<Observation>& observation);

  // Each of these begins a new episode, with the whole of the accepted risk.
  // A place is among the states that the start can reach, unless it is named in full or none of those fits.
  Notes relocate_to_support(const std::string& expression);
  Notes relocate_to_belief(std::span<const WeightedState> states);
  Notes relocate_to_observation(const Observation& observation);
  Notes change_task(const TaskChangeRequest& change);

  std::string save();
  /// Returns whether it goes on exactly as the other would. If not, their policies differ, and it goes on
  /// from the belief.
  bool restore(std::string_view state);

  Agent& agent() { return now_->agent; }
  Random& random() { return agent().random(); }
  // Of its agents under all plans so far.
  SearchCounts search_counts() const;
  uint64_t undecided_count() const { return earlier_undecided_ + now_->agent.undecided_count(); }
  /// Of fields of a request that mean nothing. Only the first call warns.
  void warn_of_ignored(const std::vector<std::string>& fields);

 private:
  struct Whereabouts;

  /// Whatever is the client's fault becomes an error of the kind Request.
  static void as_request(const std::function<void()>& work);
  const Planner& planner() const { return now_->planner; }
  const Model& first_model() const { return first_.instance().written; }
  const StateIndex& first_index() {
    return first_index_ ? *first_index_ : first_index_.emplace(first_model());
  }
  std::shared_ptr<const ExtendedModel> extended() const {
    return now_->replanned ? now_->replanned->restart.extended : nullptr;
  }
  const Replanning& replanning() const;
  SpecificationRequest task() const {
    return now_->replanned ? now_->replanned->restart.task : replanning().task;
  }
  void require_running() const;
  /// In the written model: where a mission has failed, its product has no more actions.
  std::vector<ActionId> offered() const { return offered_actions(written().pomdp, belief().support()); }

  /// Its agent is nowhere yet.
  std::unique_ptr<SessionState> state_for(std::shared_ptr<const Replanned> replanned);
  /// With a plan of its own, and at the start of that.
  std::unique_ptr<SessionState> replanned_for(Restart restart);
  void go_on_with(std::unique_ptr<SessionState> next);
  void relocate(std::span<const Whereabouts> parts);
  /// The present one if that has all their candidates.
  std::shared_ptr<const ExtendedModel> extended_to(std::span<const Whereabouts> parts);
  void relocate_within_model(const Belief& place);
  void relocate_beyond_model(const Belief& place, const std::shared_ptr<const ExtendedModel>& wider);
  SessionState::Progress progress_before_relocating() const;
  /// `automaton` is null where the progress does not matter.
  Resumption situation_at(const Belief& place, const SessionState::Progress& before,
                          const Automaton* automaton, const IdVector<StateId, Role>& roles) const;
  Restart restart_at(SpecificationRequest task, Resumption situation, bool goes_on,
                     std::shared_ptr<const ExtendedModel> extended) const;
  static void require_whole(const Automaton& automaton);
  [[noreturn]] void refuse_step(ActionId action, const Reading& reading);

  const Planner& first_;
  std::optional<Replanning> replanning_;
  std::optional<StateIndex> first_index_;  // Made on first use.
  std::unique_ptr<SessionState> now_;
  SearchCounts earlier_counts_;
  uint64_t earlier_undecided_ = 0;
  bool has_warned_of_ignored_ = false;
};

}  // namespace pomshield
