#include "lib/load/prism/successors.hpp"

#include <cmath>

namespace pomshield {
namespace {

/// A sum this close to 1 is stored as written, since stored regions and policies name a model by its doubles.
/// `Pomdp::transitions` divides by it.
constexpr double kSumLeftAsWritten = 1e-6;

std::vector<const prism::Term*> guards_of(const prism::Program& program) {
  std::vector<const prism::Term*> guards;
  guards.reserve(program.commands.size());
  for (const prism::Command& command : program.commands) guards.push_back(command.guard);
  return guards;
}

[[noreturn]] void fail_out_of_range(const prism::Variable& variable, double value,
                                    const prism::Command& command, Location at) {
  fail_at(at, ErrorKind::Model, "the command on line {} sets '{}' to {}, which is out of range [{}..{}]",
          command.at.line(), variable.name, value, variable.low, variable.high);
}

/// Calls `visit` on each longest run of items with one key.
template <class Key, class Visit>
void for_each_run(std::span<const uint32_t> items, const Key& key, const Visit& visit) {
  for (size_t first = 0, last = 0; first < items.size(); first = last) {
    while (last < items.size() && key(items[last]) == key(items[first])) ++last;
    visit(items.subspan(first, last - first));
  }
}

}  // namespace

SuccessorGenerator::SuccessorGenerator(const prism::Program& program, const StateLayout& layout,
                                       Evaluator& evaluator, const Monitor& monitor)
    : program_(program),
      evaluator_(evaluator),
      monitor_(monitor),
      words_(layout.words()),
      guards_(guards_of(program), evaluator),
      probabilities_(program, layout, evaluator),
      module_counts_(program.actions.size()) {
  const prism::Command* previous = nullptr;
  for (const prism::Command& command : program.commands) {
    if (previous == nullptr || previous->action != command.action || previous->module != command.module) {
      ++module_counts_[command.action];
    }
    previous = &command;
    owners_.emplace_back(command.action, command.module);
    std::vector<Branch>& branches = branches_.emplace_back();
    for (const prism::Branch& branch : command.branches) {
      branches.push_back({probabilities_.compile(branch.probability), {}});
      for (const auto& [variable, value, at] : branch.assignments) {
        branches.back().assignments.push_back(
            {evaluator.compile(value), layout.field(variable), &program.variables[variable], at});
      }
    }
    is_certain_.push_back(branches.size() == 1 && branches[0].probability.is_always_one() ? 1 : 0);
  }
}

const Expansion& SuccessorGenerator::expand(const uint64_t* state) {
  state_ = state;
  result_.choices.clear();
  result_.probabilities.clear();
  result_.targets.clear();
  result_.clash.reset();
  result_.ambiguous.clear();
  result_.ambiguous_commands.clear();
  result_.doubts.clear();
  for_each_run(
      guards_.enabled(), [&](uint32_t command) { return owners_[command].first; },
      [&](Commands enabled) { expand_action(enabled); });
  return result_;
}

void SuccessorGenerator::expand_action(Commands enabled) {
  const ActionId action = owners_[enabled[0]].first;
  by_module_.clear();
  if (action == kUnlabelled) {
    by_module_.push_back(enabled);
  } else {
    for_each_run(
        enabled, [&](uint32_t command) { return owners_[command].second; },
        [&](Commands of_module) { by_module_.push_back(of_module); });
    if (by_module_.size() < module_counts_[action]) return;
  }
  if (by_module_.size() == enabled.size()) return add_choice(action, enabled);

  double combinations = 1;
  for (const Commands commands : by_module_) {
    combinations *= static_cast<double>(commands.size());
    if (commands.size() > 1 && !result_.clash) {
      result_.clash = {&program_.commands[commands[0]], &program_.commands[commands[1]]};
    }
  }
  check_size(static_cast<size_t>(std::min(combinations, 1e18)));
  picks_.assign(by_module_.size(), 0);
  for (size_t carry = 0; carry < picks_.size();) {
    picked_.clear();
    for (size_t i = 0; i < picks_.size(); ++i) picked_.push_back(by_module_[i][picks_[i]]);
    std::ranges::copy(picked_, std::back_inserter(result_.ambiguous_commands));
    result_.ambiguous.push_back({result_.choices.size(), result_.ambiguous_commands.size()});
    add_choice(action, picked_);
    for (carry = 0; carry < picks_.size() && ++picks_[carry] == by_module_[carry].size(); ++carry)
      picks_[carry] = 0;
  }
}

inline void SuccessorGenerator::flip_bits(const Branch& branch, uint32_t command, uint64_t* words) const {
  for (const auto& [closure, field, variable, at] : branch.assignments) {
    const double value = evaluator_(closure);
    if (value < variable->low || value > variable->high) [[unlikely]]
      fail_out_of_range(*variable, value, program_.commands[command], at);
    words[field.word] ^= (state_[field.word] & field.mask) ^ field.pack(value);
  }
}

void SuccessorGenerator::add_choice(ActionId action, Commands commands) {
  const size_t first_branch = result_.probabilities.size();
  result_.probabilities.push_back(1);
  for (size_t word = 0; word < words_; ++word) result_.targets.push_back(state_[word]);
  // Most commands of a synchronisation are certain. They go first, while there is one branch to update.
  for (const uint32_t command : commands) {
    if (is_certain_[command] != 0)
      flip_bits(branches_[command][0], command, &result_.targets[first_branch * words_]);
  }
  for (const uint32_t command : commands) {
    if (is_certain_[command] == 0) multiply_by(command, first_branch);
  }
  result_.choices.push_back({action, result_.probabilities.size()});
}

void SuccessorGenerator::multiply_by(uint32_t command, size_t first_branch) {
  evaluate_branches(command);
  const size_t old_count = result_.probabilities.size() - first_branch;
  if (const size_t factor = branch_probabilities_.size(); factor > 1) {
    check_size(first_branch + old_count * factor);
    result_.probabilities.resize(first_branch + old_count * factor);
    result_.targets.resize(result_.probabilities.size() * words_);
  }
  // Backwards, because branch 0 overwrites the old entries.
  for (size_t branch = branch_probabilities_.size(); branch-- > 0;) {
    for (size_t from = first_branch; from < first_branch + old_count; ++from) {
      const size_t to = from + branch * old_count;
      // A product that underflows is still a way to go.
      result_.probabilities[to] = std::max(result_.probabilities[from] * branch_probabilities_[branch],
                                           std::numeric_limits<double>::min());
      for (size_t word = 0; word < words_; ++word) {
        result_.targets[to * words_ + word] =
            result_.targets[from * words_ + word] ^ branch_flips_[branch * words_ + word];
      }
    }
  }
}

void SuccessorGenerator::evaluate_branches(uint32_t command) {
  const Location& command_at = program_.commands[command].at;
  branch_probabilities_.clear();
  branch_flips_.clear();
  double sum = 0;
  for (const Branch& branch : branches_[command]) {
    const auto [probability, is_in_doubt, error] = probabilities_(branch.probability, state_);
    if (is_in_doubt) result_.doubts.push_back({&program_.commands[command], probability});
    if (probability == 0) continue;
    if (!(probability > 0) || std::isinf(probability)) {
      fail_at(command_at, ErrorKind::Model, "a probability is {}, but must be finite and not negative",
              probability);
    }
    sum += probability;
    accuracy_.allow_for(Approximation{probability, error});
    branch_probabilities_.push_back(probability);
    for (size_t word = 0; word < words_; ++word) branch_flips_.push_back(0);
    flip_bits(branch, command, &branch_flips_[branch_flips_.size() - words_]);
  }
  if (std::abs(sum - 1) <= kSumLeftAsWritten) return;
  if (std::abs(sum - 1) > kSumTolerance)
    fail_at(command_at, ErrorKind::Model, "the probabilities of this command sum to {:.10g}, not 1", sum);
  for (double& probability : branch_probabilities_) probability /= sum;
}

void SuccessorGenerator::check_size(size_t branches) const {
  monitor_.poll();
  if (branches > std::max(program_.limits().states, Limits().states)) {
    fail(ErrorKind::Limit, "one state has {} branches or more, which is past the state limit (--max-states)",
         branches);
  }
}

}  // namespace pomshield
