// Bayes' rule for all that may have happened: runs that go on, that have arrived, and that have failed.
#pragma once

#include "lib/plan/planner.hpp"
#include "lib/plan/session/reading.hpp"
#include "lib/store/binary_format.hpp"

namespace pomshield {

/// The runs that have ended, as far as the task goes. The world may have gone on all the same, so they are
/// over written states.
struct EndedRuns {
  void save(BinaryWriter& out) const;
  static EndedRuns restore(BinaryReader& in, const Pomdp& written);

  Belief arrived;
  Belief failed;
  double share_arrived = 0;
  double share_failed = 0;
  double share_running = 1;
};

struct Posterior {
  bool is_possible() const {
    return !running.support().empty() || !ended.arrived.support().empty() || !ended.failed.support().empty();
  }

  Belief running;
  EndedRuns ended;
  double chance = 0;          // Of the reading.
  bool is_past_goal = false;  // Only runs that had arrived before explain it.
};

class Filter {
 public:
  explicit Filter(const Planner& planner);

  /// Sorts weighted states of the solved model, which are in order, into runs that go on and runs that have
  /// ended.
  Posterior split(SupportView states, std::span<const double> weights) const;
  Posterior after(const Belief& running, const EndedRuns& ended, ActionId action, const Reading& reading);

  // Of the last step.
  const Forecast& forecast() const { return forecast_; }
  /// The solved model's observation for a lost reading, or kNo.
  ObservationId lost_reading() const { return lost_reading_; }

 private:
  using Weights = std::vector<std::pair<StateId, double>>;
  struct Parts {
    Belief running;
    double of_running = 0;
    Weights arrived;
    Weights failed;
  };

  void add(Parts& parts, StateId state, double weight, double share) const;
  void expect(ObservationId plain, double chance);
  void move_ended(StateId state, double weight, ActionId action, const Reading& reading, Weights& into);
  static Posterior normalised(Parts parts, double share);

  const Planner& planner_;
  const Model& model_;
  const Model& written_;
  Forecast forecast_;
  IdVector<ObservationId, uint32_t> places_;  // In the forecast.
  ObservationId lost_reading_ = kNo<ObservationId>;
};

}  // namespace pomshield
