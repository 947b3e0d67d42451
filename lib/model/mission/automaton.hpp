// A deterministic Büchi automaton for a mission, by formula progression (Bacchus and Kabanza, 2000): a state
// is what is left to do.
//
// Safety and co-safe parts are each followed by themselves, and a state accepts if the whole would hold were
// every open safety part true and every open co-safe part false. That settles after finitely many steps.
// Recurrences take turns, as in the breakpoint construction (Miyano and Hayashi, 1984): when all that one of
// them owed at the start of its turn is done, the next has its turn. A *round* ends with the last of them,
// and only such a state accepts.
//
// Under a bound on a reward, a state also holds what is left of that. A step first pays, and then reads.
#pragma once

#include "lib/base/containers/interner.hpp"
#include "lib/base/runtime/monitor.hpp"
#include "lib/model/mission/mission.hpp"
#include "lib/model/mission/simplifier.hpp"

namespace pomshield {

enum class MissionState : uint32_t {};
/// Numbers the combinations of atoms that the model's states have.
enum class Letter : uint32_t {};

class Automaton {
 public:
  static constexpr MissionState kFulfilled{0};
  static constexpr MissionState kViolated{1};
  static constexpr MissionState kLate{2};     // Violated only because a deadline has passed.
  static constexpr MissionState kInitial{3};  // Before the letter of the initial state.

  /// The mission must be supported. Throws if it is past a limit.
  Automaton(const Mission& mission, size_t state_count, const Monitor& monitor);
  Automaton(const Automaton&) = delete;
  Automaton& operator=(const Automaton&) = delete;

  static bool is_decided(MissionState state) { return state < kInitial; }
  Letter letter_of(StateId state) const { return letters_[state]; }
  size_t letter_count() const { return truths_.size(); }
  size_t size() const { return states_.size(); }
  bool has_rounds() const { return !recurring_.empty(); }

  MissionState step(MissionState state, Letter letter);
  /// The same for a step that earns `amount` of the bounded reward.
  MissionState step(MissionState state, double amount, Letter letter);
  /// kNo if it has not been worked out.
  MissionState known_step(MissionState state, Letter letter) const;
  /// For an automaton that is whole: with one less left of the bounded reward. Itself if there is none to
  /// pay.
  MissionState after_paying_one(MissionState state) const;
  /// Whether all steps are worked out. The states are then numbered alike in each automaton for this mission
  /// and model.
  bool is_whole() const;
  bool accepts(MissionState state) const;
  /// For a co-safe mission: whether a run fulfils it that has this letter from now on.
  bool is_fulfilled_by_repeating(MissionState state, Letter letter) const;
  /// What is left to do, from the next step on.
  std::string text(MissionState state) const;

 private:
  enum class Deadlines : uint8_t { Count, AreWaived };
  struct Parts {
    FormulaId obligation;  // All but the recurrences.
    bool ends_a_round = false;
    uint32_t turn = 0;
    FormulaId owed = Formulas::kTrue;  // By the recurrence whose turn it is.
    std::vector<FormulaId> pending;    // For each recurrence, all that it asks for from the next step.
    uint32_t reward_left = 0;
  };

  void find_letters(const Mission& mission, size_t state_count);
  FormulaId with_marks(FormulaId id);
  static std::vector<uint32_t> words_of(const Parts& parts);
  MissionState intern(const Parts& parts) { return states_.intern(words_of(parts)).first; }
  Parts parts_of(MissionState state) const;
  MissionState work_out_step(MissionState state, Letter letter);
  FormulaId progress(FormulaId id, Letter letter, Deadlines deadlines);
  FormulaId progress_temporal(const Formulas::Node& node, Letter letter, Deadlines deadlines);
  bool is_open_for_good(FormulaId id) const;
  bool holds_on_repeating(FormulaId id, Letter letter) const;

  Formulas formulas_;
  Simplifier simplified_{formulas_};
  IdVector<StateId, Letter> letters_;
  IdVector<Letter, IdVector<AtomId, bool>> truths_;
  std::vector<FormulaId> recurring_;  // The bodies.
  std::optional<RewardBound> reward_bound_;
  uint64_t most_steps_;
  Interner<MissionState, uint32_t> states_;
  HashMap<uint64_t, MissionState> steps_;
  std::array<HashMap<uint64_t, FormulaId>, 2> progressed_;  // By `Deadlines`.
};

}  // namespace pomshield
