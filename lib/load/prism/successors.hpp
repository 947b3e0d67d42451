#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lib/load/prism/guard_index.hpp"
#include "lib/load/prism/probabilities.hpp"
#include "lib/model/state_table.hpp"
#include "parser/prism/program.hpp"

namespace pomshield {

/// Two commands that give one state two choices of the same action.
struct CommandClash {
  const prism::Command* first;
  const prism::Command* second;
};

/// A branch whose probability is not rational, and within rounding of 0.
struct DoubtfulBranch {
  const prism::Command* command;
  double probability;
};

/// The choices of one state. Branches are not merged yet, and their targets are still packed states.
struct Expansion {
  struct Choice {
    ActionId action;
    size_t branch_end;
  };

  /// One of several with the same action.
  struct AmbiguousChoice {
    size_t choice;
    size_t command_end;
  };

  std::span<const uint32_t> commands_of(size_t position) const {
    const size_t first = position == 0 ? 0 : ambiguous[position - 1].command_end;
    return std::span(ambiguous_commands).subspan(first, ambiguous[position].command_end - first);
  }

  std::vector<Choice> choices;
  std::vector<double> probabilities;
  std::vector<uint64_t> targets;
  std::optional<CommandClash> clash;
  std::vector<AmbiguousChoice> ambiguous;
  std::vector<uint32_t> ambiguous_commands;
  std::vector<DoubtfulBranch> doubts;
};

/// PRISM's semantics of commands: synchronisation, probabilities and updates.
class SuccessorGenerator {
 public:
  SuccessorGenerator(const prism::Program& program, const StateLayout& layout, Evaluator& evaluator,
                     const Monitor& monitor);

  /// The evaluator must hold the same state. The result is valid until the next call.
  const Expansion& expand(const uint64_t* state);
  /// Of the probabilities of single commands so far.
  Accuracy accuracy() const { return accuracy_; }

 private:
  struct Assignment {
    const Closure* value;
    StateLayout::Field field;
    const prism::Variable* variable;
    Location at;
  };
  struct Branch {
    ProbabilityEvaluator::Compiled probability;
    std::vector<Assignment> assignments;
  };
  using Commands = std::span<const uint32_t>;

  void expand_action(Commands enabled);
  void add_choice(ActionId action, Commands commands);
  void multiply_by(uint32_t command, size_t first_branch);
  void evaluate_branches(uint32_t command);
  void flip_bits(const Branch& branch, uint32_t command, uint64_t* words) const;
  void check_size(size_t branches) const;

  const prism::Program& program_;
  const Evaluator& evaluator_;
  const Monitor& monitor_;
  uint32_t words_;
  GuardIndex guards_;
  ProbabilityEvaluator probabilities_;
  std::vector<std::vector<Branch>> branches_;  // By command.
  std::vector<uint8_t> is_certain_;            // By command: it has one branch, with probability 1.
  std::vector<std::pair<ActionId, prism::ModuleId>> owners_;  // By command, side by side for a quick scan.
  IdVector<ActionId, uint32_t> module_counts_;

  const uint64_t* state_ = nullptr;
  Expansion result_;
  Accuracy accuracy_;
  std::vector<Commands> by_module_;
  std::vector<size_t> picks_;
  std::vector<uint32_t> picked_;
  // One command's branches. Each flips bits of the old state, so those of several commands combine by XOR.
  std::vector<double> branch_probabilities_;
  std::vector<uint64_t> branch_flips_;
};

}  // namespace pomshield
