#include "lib/policy/belief_update.hpp"

#include <bit>

namespace pomshield {

std::span<const BeliefUpdate::Branch> BeliefUpdate::after(BeliefView belief, const CellAction& cell_action,
                                                          Budget& budget) {
  // Keeps a state in the belief for ever, without the slow arithmetic of denormal numbers.
  constexpr double kLeastWeight = 1e-200;
  const size_t words = cell_action.first_slot.back() / 64 + 1;
  if (reached_.size() < words) {
    reached_.resize(words);
    slots_.resize(64 * words);
  }
  size_t steps = 0;
  for (const Mass mass : belief.masses) {
    for (const CellAction::Step& step : cell_action.steps_from(mass.position)) {
      const uint32_t slot = cell_action.first_slot[step.branch] + step.position;
      slots_[slot] += mass.weight * step.probability;
      reached_[slot / 64] |= uint64_t{1} << (slot % 64);
      ++steps;
    }
  }
  budget.spend(4 + steps + words / 8);
  branches_.clear();
  masses_.resize(std::max(masses_.size(), steps));
  Mass* next = masses_.data();
  for (uint32_t word = 0, index = 0; word < words; ++word) {
    for (uint64_t bits = std::exchange(reached_[word], 0); bits != 0; bits &= bits - 1) {
      const uint32_t slot = 64 * word + std::countr_zero(bits);
      while (slot >= cell_action.first_slot[index + 1]) ++index;
      if (branches_.empty() || branches_.back().index != index)
        branches_.push_back({index, 0, {cell_action.branches[index], {next, 0}}});
      *next++ = {slot - cell_action.first_slot[index], std::exchange(slots_[slot], 0)};
    }
  }
  for (size_t i = branches_.size(); i-- > 0;) {
    Branch& branch = branches_[i];
    const std::span<Mass> masses(masses_.data() + (branch.belief.masses.data() - masses_.data()), next);
    double sum = std::numeric_limits<double>::min();
    for (const Mass mass : masses) sum += mass.weight;
    for (Mass& mass : masses) mass.weight = std::max(mass.weight / sum, kLeastWeight);
    branch.probability = sum;
    branch.belief.masses = masses;
    next = masses.data();
  }
  return branches_;
}

uint64_t hash_of(BeliefView belief, int bits) {
  const int dropped = std::numeric_limits<double>::digits - 1 - bits;
  uint64_t hash = raw(belief.cell);
  for (const Mass mass : belief.masses) {
    const uint64_t rounded =
        (std::bit_cast<uint64_t>(mass.weight) + (uint64_t{1} << (dropped - 1))) >> dropped;
    hash = (hash ^ rounded) * 0x9e3779b97f4a7c15 + mass.position;
    hash ^= hash >> 29;
  }
  return mix_bits(hash);
}

}  // namespace pomshield
