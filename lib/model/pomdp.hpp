#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "lib/base/containers/growing_array.hpp"
#include "lib/base/containers/ids.hpp"
#include "lib/base/math/hash.hpp"
#include "lib/base/math/rounding.hpp"
#include "lib/base/values.hpp"

namespace pomshield {

enum class StateId : uint32_t {};
enum class ChoiceId : uint32_t {};
enum class ObservationId : uint32_t {};

struct Transition {
  StateId target;
  double probability;
};

/// The transitions of one choice, with probabilities that sum to 1.
class Transitions {
 public:
  struct Iterator {
    Transition operator*() const { return {*target, sum == 1 ? *written : *written / sum}; }
    void operator++() {
      ++target;
      ++written;
    }
    bool operator==(const Iterator& other) const { return target == other.target; }

    const StateId* target;
    const double* written;
    double sum;
  };

  Transitions(std::span<const StateId> targets, const double* written, double sum)
      : targets_(targets), written_(written), sum_(sum) {}

  /// Exactly 1 where only rounding keeps it from that.
  static double sum_of(std::span<const double> written) {
    double sum = 0;
    for (const double probability : written) sum += probability;
    return std::abs(sum - 1) <= static_cast<double>(written.size()) * kEpsilon ? 1 : sum;
  }

  Iterator begin() const { return {targets_.data(), written_, sum_}; }
  Iterator end() const { return {targets_.data() + targets_.size(), nullptr, sum_}; }
  size_t size() const { return targets_.size(); }
  Transition operator[](size_t index) const { return *Iterator{&targets_[index], written_ + index, sum_}; }

 private:
  std::span<const StateId> targets_;
  const double* written_;
  double sum_;
};

/// A sparse POMDP in compressed rows. A state's choices are ordered by action. Every stored
/// transition has a positive probability.
///
/// Each state has one observation. Where a sensor is noisy, a state of the file has a *copy* for each further
/// observation, numbered right after it. A copy is only an id: it shares the choices of its original, and a
/// policy's values are for originals alone. So a loop has to say which it means: `originals` meets each
/// choice once, and `states_with_copies` each observation of each state.
///
/// In a file without sensors, a reading is a variable that no command reads. States that differ only in it
/// have choices of their own, but share their rows of transitions; see `RowSharer` and `Twins`.
class Pomdp {
 public:
  // Built in order: the transitions of a choice, then the choice; the choices of a state, then the state.
  void add_transition(StateId target, double probability) {
    targets_.push_back(target);
    probabilities_.push_back(probability);
  }
  void close_choice(ActionId action) {
    actions_.push_back(action);
    if (shares_rows()) rows_.push_back(static_cast<uint32_t>(first_transition_.size() - 1));
    first_transition_.push_back(static_cast<uint32_t>(targets_.size()));
    note_sum_of_row(first_transition_.size() - 2);
  }
  void close_state(ObservationId observation) {
    observations_.push_back(observation);
    observation_count_ = std::max<size_t>(observation_count_, raw(observation) + 1);
    first_choice_.push_back(static_cast<uint32_t>(actions_.size()));
  }
  /// The last state drops its rows for those of an earlier one, which must be equal.
  void share_rows_of(StateId earlier);
  void add_state_with_rows_of(StateId earlier, ObservationId observation);
  /// Of the last state, which must have another observation that is lower.
  void add_copy(ObservationId observation) {
    while (originals_.size() < state_count()) originals_.push_back(to_id<StateId>(originals_.size()));
    originals_.push_back(originals_.back());
    close_state(observation);
  }
  /// In order. Only the ratios of the weights matter.
  void add_initial(StateId state, double weight = 1) {
    initial_.push_back(state);
    initial_weights_.push_back(weight);
    initial_total_ += weight;
    has_even_start_ = has_even_start_ && weight == initial_weights_[0];
  }

  size_t state_count() const { return observations_.size(); }
  size_t choice_count() const { return actions_.size(); }
  size_t transition_count() const { return targets_.size() + shared_transitions_; }
  /// A row that is shared counts once.
  size_t stored_transition_count() const { return targets_.size(); }
  bool shares_rows() const { return rows_.size() > 0; }
  /// The same for two choices exactly if they share their row.
  uint32_t row_of(ChoiceId choice) const { return shares_rows() ? rows_[raw(choice)] : raw(choice); }
  size_t observation_count() const { return observation_count_; }

  IdRange<StateId> states_with_copies() const { return {0, static_cast<uint32_t>(state_count())}; }

  struct Originals {
    struct Iterator {
      StateId operator*() const { return to_id<StateId>(at); }
      void operator++() {
        while (++at < pomdp->originals_.size() && pomdp->is_copy(**this)) {
        }
      }
      bool operator==(const Iterator&) const = default;

      const Pomdp* pomdp;
      size_t at;
    };

    Iterator begin() const { return {pomdp, 0}; }
    Iterator end() const { return {pomdp, pomdp->state_count()}; }

    const Pomdp* pomdp;
  };
  Originals originals() const { return {this}; }
  /// `value_of(state, choice)` for each choice, with the original that has it.
  template <class ValueOf>
  auto tabulate(const ValueOf& value_of) const {
    IdVector<ChoiceId, decltype(value_of(StateId{}, ChoiceId{}))> table;
    table.reserve(choice_count());
    for (const StateId state : originals()) {
      for (const ChoiceId choice : choices(state)) table.push_back(value_of(state, choice));
    }
    return table;
  }
  std::span<const StateId> initial_states() const { return initial_; }
  bool has_even_start() const { return has_even_start_; }
  /// 0 for a state that is not initial.
  double initial_probability(StateId state) const {
    const auto found = std::ranges::lower_bound(initial_, state);
    return found == initial_.end() || *found != state
               ? 0
               : initial_weights_[found - initial_.begin()] / initial_total_;
  }
  template <class ValueOf>
  Approximation mean_at_start(const ValueOf& value_of) const {
    const double weight_error = start_error();
    const double first = value_of(initial_[0]);
    bool is_constant = true;
    RoundedSum sum(weight_error);
    for (size_t i = 0; i < initial_.size(); ++i) {
      const double value = value_of(initial_[i]);
      is_constant = is_constant && value == first;
      sum.add(initial_weights_[i], value);
    }
    Approximation mean = quotient_of(sum.total(), initial_total_, weight_error);
    if (is_constant && mean.value == first) mean.error = 0;
    return mean;
  }
  /// Of an initial probability, relative to it.
  double start_error() const;

  bool has_copies() const { return !originals_.empty(); }
  StateId original(StateId state) const {
    return raw(state) < originals_.size() ? originals_[raw(state)] : state;
  }
  bool is_copy(StateId state) const { return original(state) != state; }
  /// The states as their file counts them.
  size_t original_count() const;
  /// For each state, the position of its original among the originals.
  IdVector<StateId, uint32_t> original_numbers() const;
  /// The original and its copies, in order of observation.
  IdRange<StateId> copies(StateId state) const {
    const StateId first = original(state);
    uint32_t last = raw(state) + 1;
    while (last < originals_.size() && originals_[last] == first) ++last;
    return {raw(first), last};
  }
  ObservationId observation(StateId state) const { return observations_[raw(state)]; }
  IdRange<ChoiceId> choices(StateId state) const {
    const uint32_t row = raw(original(state));
    return {first_choice_[row], first_choice_[row + 1]};
  }
  ActionId action(ChoiceId choice) const { return actions_[raw(choice)]; }
  std::span<const StateId> targets(ChoiceId choice) const { return row(targets_, choice); }
  Transitions transitions(ChoiceId choice) const {
    const std::span<const double> written = written_probabilities(choice);
    return {targets(choice), written.data(), all_sum_to_1_ ? 1 : Transitions::sum_of(written)};
  }
  /// Only for writing the model out: their sum may be a millionth off.
  std::span<const double> written_probabilities(ChoiceId choice) const { return row(probabilities_, choice); }
  /// The mean of `value_of(target)` after the choice.
  template <class ValueOf>
  double expectation(ChoiceId choice, const ValueOf& value_of) const {
    double sum = 0;
    for (const auto [target, probability] : transitions(choice)) sum += probability * value_of(target);
    return sum;
  }

  /// The most that a probability of the choice differs from what the decimals mean, relative to it.
  double probability_error(ChoiceId choice) const {
    const std::span<const double> written = written_probabilities(choice);
    if (written.size() == 1) return 0;
    double sum = 0;
    for (const double probability : written) {
      // Twice, since the row is divided by its sum.
      if (!is_short(probability))
        return 2 * (accuracy_.of_others + static_cast<double>(written.size()) * kEpsilon);
      sum += probability;
    }
    return 2 * accuracy_.of_short_numbers + (sum == 1 ? 0 : kEpsilon);
  }
  /// For a builder whose probabilities are further off than a literal is.
  void allow_for(Accuracy accuracy) { accuracy_.allow_for(accuracy); }
  Accuracy accuracy() const { return accuracy_; }

  /// The state's first choice with this action, or kNo.
  ChoiceId find_choice(StateId state, ActionId action) const {
    const IdRange<ChoiceId> range = choices(state);
    const ActionId* last = actions_.data() + range.last;
    const ActionId* found = std::lower_bound(actions_.data() + range.first, last, action);
    return found != last && *found == action ? to_id<ChoiceId>(found - actions_.data()) : kNo<ChoiceId>;
  }

  /// As if no row were shared.
  void add_to(Hasher& hasher) const;
  /// Only where its rows lead, as they are stored, which is far quicker if many are shared.
  void add_shape_to(Hasher& hasher) const {
    hasher.add_all(first_choice_).add_all(rows_).add_all(first_transition_).add_all(targets_);
  }

  /// After reading, call `restore`, which is false unless every id and row is in range.
  static void transfer(auto& self, auto& archive) {
    archive(self.initial_, self.initial_weights_, self.originals_, self.observations_, self.first_choice_,
            self.actions_, self.first_transition_, self.targets_, self.probabilities_, self.rows_,
            self.accuracy_);
  }
  bool restore(size_t actions, size_t observations);

 private:
  void note_sum_of_row(size_t row) {
    all_sum_to_1_ =
        all_sum_to_1_ && Transitions::sum_of({probabilities_.data() + first_transition_[row],
                                              probabilities_.data() + first_transition_[row + 1]}) == 1;
  }

  template <class T>
  std::span<const T> row(const GrowingArray<T>& items, ChoiceId choice) const {
    const uint32_t index = row_of(choice);
    return {items.data() + first_transition_[index], items.data() + first_transition_[index + 1]};
  }

  std::vector<StateId> initial_;
  std::vector<double> initial_weights_;
  double initial_total_ = 0;
  bool has_even_start_ = true;
  std::vector<StateId> originals_;  // Up to the last copy.
  GrowingArray<ObservationId> observations_;
  size_t observation_count_ = 0;
  GrowingArray<uint32_t> first_choice_{0};
  GrowingArray<ActionId> actions_;
  GrowingArray<uint32_t> rows_;  // By choice. Empty while each has its own.
  size_t shared_transitions_ = 0;
  GrowingArray<uint32_t> first_transition_{0};  // By row.
  GrowingArray<StateId> targets_;
  GrowingArray<double> probabilities_;
  bool all_sum_to_1_ = true;
  Accuracy accuracy_;
};

}  // namespace pomshield
