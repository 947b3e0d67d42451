#pragma once

#include <span>
#include <vector>

#include "lib/base/math/random.hpp"
#include "lib/model/pomdp.hpp"
#include "lib/model/vocabulary.hpp"

namespace pomshield {

/// Where each variable lies in a bit-packed state. A variable never straddles two words.
class StateLayout {
 public:
  struct Field {
    uint32_t word;
    uint32_t shift;
    uint64_t mask;  // Already shifted.
    int64_t low;

    uint64_t pack(double value) const {
      return static_cast<uint64_t>(static_cast<int64_t>(value) - low) << shift;
    }
    double unpack(const uint64_t* state) const {
      return static_cast<double>(static_cast<int64_t>((state[word] & mask) >> shift) + low);
    }
  };

  explicit StateLayout(std::span<const Variable> variables);

  size_t words() const { return words_; }
  const Field& field(VariableId variable) const { return fields_[variable]; }
  void unpack(const uint64_t* state, std::span<double> values) const {
    for (const VariableId id : fields_.ids()) values[raw(id)] = fields_[id].unpack(state);
  }
  std::vector<uint64_t> pack(std::span<const double> values) const;

 private:
  IdVector<VariableId, Field> fields_;
  size_t words_ = 1;
};

/// Numbers packed states in order of discovery, in an open-addressing table.
class StateTable {
 public:
  explicit StateTable(size_t words) : words_(words) {}

  /// Also starts loading the state's slot, so call it well ahead of `intern`.
  uint32_t hash(const uint64_t* state) const {
    uint64_t hash = 0;
    for (size_t i = 0; i < words_; ++i) hash = mix_bits(hash + state[i]);
    const auto short_hash = static_cast<uint32_t>(hash >> 32);
    prefetch(short_hash);
    return short_hash;
  }
  void prefetch(uint32_t hash) const { __builtin_prefetch(&slots_[hash & (slots_.size() - 1)]); }
  /// kNo if it is absent.
  StateId find(const uint64_t* state, uint32_t hash) const { return slots_[position(state, hash)].id; }
  StateId intern(const uint64_t* state, uint32_t hash);

  size_t size() const { return size_; }
  const uint64_t* operator[](StateId state) const { return &pool_[raw(state) * words_]; }
  /// All states, one after the other. The table is spent afterwards.
  std::vector<uint64_t> release() && { return std::move(pool_); }

 private:
  struct Slot {
    uint32_t hash = 0;
    StateId id = kNo<StateId>;
  };

  size_t position(const uint64_t* state, uint32_t hash) const {
    const auto is_state = [&](const uint64_t* known) {
      for (size_t i = 0; i < words_; ++i) {
        if (known[i] != state[i]) return false;
      }
      return true;
    };
    const size_t mask = slots_.size() - 1;
    size_t at = hash & mask;
    while (slots_[at].id != kNo<StateId> && (slots_[at].hash != hash || !is_state((*this)[slots_[at].id])))
      at = (at + 1) & mask;
    return at;
  }
  void grow();

  size_t words_;
  size_t size_ = 0;
  std::vector<uint64_t> pool_;
  std::vector<Slot> slots_ = std::vector<Slot>(1024);
};

}  // namespace pomshield
