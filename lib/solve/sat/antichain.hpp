#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace pomshield::sat {

/// A set of the states of one observation.
using Bits = std::vector<uint64_t>;
using BitsView = std::span<const uint64_t>;

inline Bits no_bits(size_t count) { return Bits((count + 63) / 64); }
inline bool has_bit(BitsView bits, size_t bit) { return (bits[bit / 64] >> (bit % 64) & 1) != 0; }
inline void set_bit(Bits& bits, size_t bit) { bits[bit / 64] |= uint64_t{1} << (bit % 64); }
inline void clear_bit(Bits& bits, size_t bit) { bits[bit / 64] &= ~(uint64_t{1} << (bit % 64)); }

inline size_t count_bits(BitsView bits) {
  size_t count = 0;
  for (const uint64_t word : bits) count += std::popcount(word);
  return count;
}

inline bool is_subset(BitsView part, BitsView whole) {
  for (size_t i = 0; i < part.size(); ++i) {
    if ((part[i] & ~whole[i]) != 0) return false;
  }
  return true;
}

/// Sets of which none holds another, each with a tag. They lie side by side, so a scan is quick.
template <class Tag>
class Antichain {
 public:
  size_t size() const { return tags_.size(); }
  BitsView operator[](size_t i) const { return {words_.data() + i * stride_, stride_}; }
  Tag& tag(size_t i) { return tags_[i]; }
  std::span<const Tag> tags() const { return tags_; }

  /// The tag of a set that holds `bits`.
  std::optional<Tag> find_superset(BitsView bits) const {
    for (size_t i = size(); i-- > 0;) {
      if (is_subset(bits, (*this)[i])) return tags_[i];
    }
    return std::nullopt;
  }

  /// Adds a set that no member holds, and calls `dropped` with the tag of each member that it holds.
  template <class Dropped>
  void add_maximal(BitsView bits, Tag tag, const Dropped& dropped) {
    stride_ = bits.size();
    for (size_t i = size(); i-- > 0;) {
      if (!is_subset((*this)[i], bits)) continue;
      dropped(tags_[i]);
      std::copy_backward(words_.end() - static_cast<std::ptrdiff_t>(stride_), words_.end(),
                         words_.data() + (i + 1) * stride_);
      tags_[i] = tags_.back();
      tags_.pop_back();
      words_.resize(size() * stride_);
    }
    words_.insert(words_.end(), bits.begin(), bits.end());
    tags_.push_back(tag);
  }

  /// False if a member holds the set already.
  bool add(BitsView bits, Tag tag) {
    if (find_superset(bits)) return false;
    add_maximal(bits, tag, [](Tag) {});
    return true;
  }

 private:
  size_t stride_ = 0;
  std::vector<uint64_t> words_;
  std::vector<Tag> tags_;
};

}  // namespace pomshield::sat
