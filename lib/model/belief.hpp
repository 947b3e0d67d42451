#pragma once

#include <span>
#include <vector>

#include "lib/model/arrivals.hpp"
#include "lib/model/model.hpp"
#include "lib/model/support.hpp"

namespace pomshield {

struct StepOutcomes;

/// A distribution over the exact support. The support comes from the graph alone, so a state stays in it
/// however small its probability gets.
class Belief {
 public:
  Belief() = default;
  /// Given that the run starts in one of these initial states.
  static Belief at_start(const Pomdp& pomdp, SupportView support);
  /// From states with their weights, in any order and with repeats.
  static Belief weighted(std::vector<std::pair<StateId, double>> states);

  const Support& support() const { return support_; }
  std::span<const double> probabilities() const { return probabilities_; }

  template <class ValueOf>
  double expectation(const ValueOf& value_of) const {
    double sum = 0;
    for (size_t i = 0; i < support_.size(); ++i) sum += probabilities_[i] * value_of(support_[i]);
    return sum;
  }

  /// Bayes' rule, before it is normalised. Each transition is shown to `counts(source, target, weight)`.
  /// Those that count are added up, and go to `visit(target, weight)` in order. Returns the weight of the
  /// states that lack the action, which is above 0 if there are any.
  template <class Counts, class Visit>
  double step(const Pomdp& pomdp, ActionId action, const Counts& counts, const Visit& visit) const {
    Arrivals& arrivals = Arrivals::for_model(pomdp);
    double lacking = 0;
    for (size_t i = 0; i < support_.size(); ++i) {
      const ChoiceId choice = pomdp.find_choice(support_[i], action);
      if (choice == kNo<ChoiceId>) {
        lacking += std::max(probabilities_[i], kLeastNormal);
        continue;
      }
      for (const auto [target, probability] : pomdp.transitions(choice)) {
        const double weight = probabilities_[i] * probability;
        if (counts(support_[i], target, weight)) arrivals.add(target, weight);
      }
    }
    arrivals.drain(visit);
    return lacking;
  }

  /// All that can come of an action; with kNo, of the model's start. A run ends in a goal, in an avoid state,
  /// and in any state that is not ordinary in `running`.
  StepOutcomes outcomes(const Task& task, ActionId action, const IdVector<StateId, Role>& running) const;

  /// The belief after one observation, given also that the run has not ended. The support is empty if only
  /// goals, or no states, explain the observation.
  Belief after(const Task& task, ActionId action, ObservationId observation) const;

  /// For building one: the states in order, and then `normalise`.
  void append(StateId state, double weight) {
    support_.push_back(state);
    probabilities_.push_back(weight);
  }
  void normalise();

  void save(auto& out) const {
    out.number(support_.size());
    for (size_t i = 0; i < support_.size(); ++i) {
      out.number(raw(support_[i]));
      out.real(probabilities_[i]);
    }
  }
  /// Throws unless it is one over the model's states.
  static Belief restore(auto& in, const Pomdp& pomdp) {
    Belief belief;
    for (size_t left = in.count(); left > 0; --left) {
      const auto state = in.template id<StateId>();
      in.require(raw(state) < pomdp.state_count() &&
                 (belief.support_.empty() || belief.support_.back() < state));
      belief.append(state, in.share());
    }
    return belief;
  }

 private:
  Support support_;
  std::vector<double> probabilities_;
};

struct StepOutcomes {
  struct Branch {
    ObservationId observation;
    double probability;
    Belief belief;  // Given that the run goes on.
  };

  bool may_end() const { return arrives > 0 || fails > 0; }

  std::vector<Branch> branches;  // In order of observation.
  // What is possible is above 0, even where it has underflowed.
  double arrives = 0;
  double fails = 0;   // An action that the state lacks counts.
  double spread = 0;  // How far this step's rounding may move the ratio of two weights.
  double error =
      0;  // The most that it moves a mean over these outcomes, of terms with one sign. Both are relative.
};

/// The formulas that may be left to do, the likeliest first, and then "true" and "false" for runs that may
/// have ended.
std::vector<std::string> missions_left_in(const Model& model, const Belief& belief, bool may_be_fulfilled,
                                          bool may_have_failed);

}  // namespace pomshield
