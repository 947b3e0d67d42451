#pragma once

#include "lib/model/question.hpp"
#include "lib/model/support.hpp"

namespace pomshield {

/// In place of a reach set.
inline constexpr std::string_view kNoGoal = "none";

/// Where a mission that is under way goes on from.
struct Resumption {
  struct Start {
    StateId origin;
    MissionState progress;  // After the state's own letter.
    double weight;
  };

  std::vector<Start> starts;  // Empty where the mission begins.
  uint32_t steps_made = 0;
};

/// "Never enter an avoid state", and mostly "reach the goal with probability 1".
struct Specification {
  std::string reach;
  std::string avoid;
  IdVector<StateId, Role> roles;  // A copy has that of its original.
  Fingerprint fingerprint;        // Of the roles, so two spellings of one specification agree.
  Question question;
  Aim aim = Aim::Reach;
  Aim asked_aim = aim;  // The product with a step bound turns `aim` into Reach, but not this.
  /// Where the task is more than its two sets. The roles are then those of the product, once that is built.
  std::shared_ptr<const Mission> mission;
  IdVector<StateId, Role> written_roles;
  StateId sink = kNo<StateId>;  // As in `Task`.

  Resumption resumption;
  size_t avoided_goals = 0;           // States in both sets, which count as goals.
  std::string added_avoid = "false";  // The part of `avoid` that the property does not state.
  std::vector<std::string> notes;     // Where it is not all that was given. They have been logged.

  /// Under `F G φ`: the states of φ, and its text. Else empty.
  IdVector<StateId, bool> lasting;
  std::string lasting_text;
  bool ends_where_settled = false;  // See `end_runs_where_settled`.

  /// `F G` or `[ C ]`, for which no agent has a shield.
  bool is_about_the_long_run() const { return !lasting.empty() || question.is_endless; }
  bool has_nothing_to_fail() const {
    return asked_aim == Aim::Stay && avoid == "false" && !has_formula() && lasting.empty();
  }
  /// A step bound is a mission too, but one that its reach set and avoid set describe.
  bool has_formula() const { return mission && !question.steps; }
  /// A step bound that the model is not unfolded for. Only controllers without a clock are then searched and
  /// judged, and the task itself knows nothing of it. See `without_clock_if_too_large`.
  std::optional<uint64_t> clockless_deadline() const { return mission ? std::nullopt : question.steps; }
};

}  // namespace pomshield
