// A controller whose decisions are all random with any probabilities, improved by the natural policy gradient
// (Kakade, 2001): each option gains by its advantage in the states that its hole really meets. This passes
// through controllers that are partly one thing and partly another, and so gets past many of the optima that
// stop a search among whole ones.
#pragma once

#include "lib/base/math/random.hpp"
#include "lib/policy/small/family.hpp"

namespace pomshield {

class Relaxation {
 public:
  /// What makes arriving better than going round for ever.
  struct Impatience {
    double of_a_step = 0;  // The chance that a run is cut off.
    double of_a_run = 0;   // What a total then loses.
  };

  /// Of one step along the gradient.
  struct Stride {
    double rate;
    /// At 1 each hole moves equally far, whatever is at stake in it. Toward 0, those with much at stake
    /// decide first.
    double evenness;
    double least_probability;  // So that an option can come back.
  };

  /// The family must outlive it.
  explicit Relaxation(const ControllerFamily& family);

  /// Forgets the values and the visits, and allows every option.
  void restart(Impatience impatience);
  void set_impatience(Impatience impatience);
  /// The hole's options get random probabilities, which differ by a factor of about e to the `spread`.
  void scatter(HoleId hole, double spread, Random& random);
  /// Moves this share of the hole's probability to the selected options, if it has any.
  void lean_toward(const Selection& selection, HoleId hole, double share);
  /// False if it is the last of its hole.
  bool forbid(HoleId hole, WeightId option);

  /// Those that fail at once in some state, where another option of the hole does in none.
  void forbid_failing_options();

  /// Gives each vertex about what it would be worth if every hole could decide by the state.
  void assume_full_observation(int sweeps, Budget& budget);
  /// Carries values backward and visits forward, for the probabilities as they are.
  void sweep(int times, Budget& budget);
  /// Finds the gradient anew, for the values as they are.
  void count_visits(Budget& budget);
  void climb(const Stride& stride, Budget& budget);

  /// What the option would earn, summed over the visits to its hole, as of the last sweep.
  double slope(WeightId option) const { return gradient_[option]; }
  double probability(WeightId option) const { return weights_[option]; }
  /// The likeliest option of each edge. A node has its likeliest action up to `most_times`, and the others in
  /// proportion.
  Selection rounded(int most_times) const;

 private:
  /// Of a hole's gradient, by the probabilities of its options.
  struct Moments {
    double mean = 0;
    double spread = 0;
  };

  Moments moments_of(HoleId hole) const;
  uint64_t work_of_a_sweep() const { return 4 + (family_.child_count() + 2 * family_.size()) / 8; }
  double value_of(Vertex vertex) const;
  void sweep_backward();
  template <bool kFindsGradient>
  void sweep_forward();
  void normalise(HoleId hole, double least);

  const ControllerFamily& family_;
  IdVector<WeightId, double> weights_;
  IdVector<WeightId, double> gradient_;
  IdVector<WeightId, bool> is_forbidden_;
  IdVector<HoleId, double> visits_;
  // Values are counted from that of a run that is cut off, which is then 0.
  double cut_off_ = 0;
  VertexValues rewards_;
  VertexValues values_;
  VertexValues inflow_;
};

}  // namespace pomshield
