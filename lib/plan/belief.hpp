#pragma once

#include <span>
#include <vector>

#include "lib/base/random.hpp"
#include "lib/model/model.hpp"
#include "lib/model/support.hpp"
#include "lib/region/binary_format.hpp"

namespace pomshield {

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

  /// Bayes' rule, given also that the run has not ended. The support is empty if only goals, or no states,
  /// explain the observation.
  Belief after(const Task& task, ActionId action, ObservationId observation) const;
  /// The shares of `particles` draws: the belief as a particle filter holds it.
  Belief resampled(uint64_t particles, Random& random) const;

  /// For building one: the states in order, and then `normalise`.
  void append(StateId state, double weight) {
    support_.push_back(state);
    probabilities_.push_back(weight);
  }
  void normalise();

  void save(BinaryWriter& out) const;
  /// Throws unless it is one over the model's states.
  static Belief restore(BinaryReader& in, const Pomdp& pomdp);

 private:
  Support support_;
  std::vector<double> probabilities_;
};

/// The formulas that may be left to do, the likeliest first, and then "true" and "false" for runs that may
/// have ended.
std::vector<std::string> missions_left_in(const Model& model, const Belief& belief, bool may_be_fulfilled,
                                          bool may_have_failed);

}  // namespace pomshield
