#pragma once

#include <exception>

#include "lib/load/prism/growth_watch.hpp"
#include "lib/load/prism/reward_recorder.hpp"
#include "lib/load/prism/successors.hpp"
#include "lib/model/model.hpp"

namespace pomshield {

/// Consecutive states with all that can be worked out about them while the table of states stands still.
/// Aligned, so that two threads never write to one cache line.
struct alignas(64) Stretch {
  struct Choice {
    ActionId action;
    size_t branch_end;
  };
  /// A branch to a state that had no number yet.
  struct Miss {
    size_t branch;
    uint32_t hash;
  };

  IdRange<StateId> expanded() const {
    return {asked.first, asked.first + static_cast<uint32_t>(choice_ends.size())};
  }

  IdRange<StateId> asked;
  std::vector<size_t> choice_ends;  // By state. A deadlock has no choices.
  std::vector<Choice> choices;
  std::vector<std::pair<StateId, double>> branches;  // Not merged yet.
  std::vector<Miss> misses;
  std::vector<uint64_t> missed_states;  // Packed.
  std::vector<double> observations;     // By state, then observable.
  std::vector<uint8_t> labels;          // By state, then label.
  std::vector<Clash> clashes;
  std::vector<std::pair<StateId, DoubtfulBranch>> doubts;
  Rewards rewards;
  Accuracy accuracy;             // Of the probabilities of single commands.
  std::vector<ValueSpan> spans;  // By variable.
  std::exception_ptr failure;    // Of the first state that is not expanded.
};

/// One thread's share of building: it expands stretches, and changes nothing else.
class Expander {
 public:
  /// It may stop early after this many, so that a sudden fan-out meets the state limit before memory runs
  /// out.
  static constexpr size_t kMostBranches = 1 << 16;

  Expander(const Model& model, const StateTable& states, const Monitor& monitor);

  /// Fills in the stretch from its `asked`.
  void expand(Stretch& stretch);

 private:
  void visit(StateId state, Stretch& stretch);
  void add_observation(Stretch& stretch);
  void add_choices(const Expansion& expansion, Stretch& stretch);

  const Model& model_;
  const prism::Program& program_;
  const StateTable& states_;
  const Monitor& monitor_;
  Evaluator evaluator_;
  SuccessorGenerator generator_;
  RewardRecorder rewards_;
  std::vector<const Closure*> labels_;
  std::vector<const Closure*> observables_;
  std::vector<uint32_t> hashes_;
};

}  // namespace pomshield
