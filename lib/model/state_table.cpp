#include "lib/model/state_table.hpp"

#include <bit>

namespace pomshield {

StateLayout::StateLayout(std::span<const Variable> variables) {
  uint32_t used = 0;
  for (const Variable& variable : variables) {
    const auto span = static_cast<uint64_t>(variable.high - variable.low);
    const auto bits = static_cast<uint32_t>(std::bit_width(span | 1));
    if (used + bits > 64) {
      ++words_;
      used = 0;
    }
    fields_.add({static_cast<uint32_t>(words_ - 1), used, ((uint64_t{1} << bits) - 1) << used,
                 static_cast<int64_t>(variable.low)});
    used += bits;
  }
}

std::vector<uint64_t> StateLayout::pack(std::span<const double> values) const {
  std::vector<uint64_t> state(words_);
  for (const VariableId id : fields_.ids()) state[fields_[id].word] |= fields_[id].pack(values[raw(id)]);
  return state;
}

StateId StateTable::intern(const uint64_t* state, uint32_t hash) {
  const size_t at = position(state, hash);
  if (slots_[at].id != kNo<StateId>) return slots_[at].id;
  const auto id = to_id<StateId>(size_++);
  slots_[at] = {hash, id};
  pool_.insert(pool_.end(), state, state + words_);
  if (4 * size_ > 3 * slots_.size()) grow();
  return id;
}

void StateTable::grow() {
  std::vector<Slot> larger(2 * slots_.size());
  const size_t mask = larger.size() - 1;
  for (const Slot slot : slots_) {
    size_t at = slot.hash & mask;
    while (slot.id != kNo<StateId> && larger[at].id != kNo<StateId>) at = (at + 1) & mask;
    if (slot.id != kNo<StateId>) larger[at] = slot;
  }
  slots_ = std::move(larger);
}

}  // namespace pomshield
