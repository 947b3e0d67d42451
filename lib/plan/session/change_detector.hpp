// Tells when the world has stopped following the model, by CUSUM tests (Page, 1954).
//
// Each bets on the next observation against the model: its evidence is multiplied by q(seen) / p(seen), where
// p is the model's forecast and q another distribution that depends only on the past. Under the model that
// factor is 1 at most on average. So evidence that is put back to 1 whenever it falls below gains 1 a step at
// most, and gets from 1 to A once in A steps at most.
#pragma once

#include "lib/plan/session/reading.hpp"
#include "lib/store/binary_format.hpp"

namespace pomshield {

class ChangeDetector {
 public:
  /// A world that follows the model raises the alarm once in so many steps at most, on average.
  static constexpr double kStepsForAFalseAlarm = 5'000;

  /// The model must outlive it.
  explicit ChangeDetector(const Model& model)
      : model_(&model), tests_(1 + model.vocabulary.observables.size()) {}

  /// The forecast must have `seen`.
  void observe(ActionId action, ObservationId seen, const Forecast& forecast);
  bool is_suspect() const { return std::ranges::any_of(tests_, &Test::is_raised); }

  void save(BinaryWriter& out) const;
  void restore(BinaryReader& in);

 private:
  struct Test {
    void weigh(double factor, double alarm);

    double evidence = 1;
    bool is_raised = false;
  };

  const Model* model_;
  std::vector<Test> tests_;  // One for each observable, and one for all of them.
  std::vector<std::pair<ActionId, ObservationId>> recent_;
};

}  // namespace pomshield
