// Large cache entries, whose arrays are stored as they lie in memory. docs/formats.md gives the layout.
#pragma once

#include <bit>

#include "lib/base/containers/growing_array.hpp"
#include "lib/base/io/cache_folder.hpp"

namespace pomshield {

static_assert(std::endian::native == std::endian::little, "entries may be shared between machines");

/// What every such entry opens with.
struct ArrayHeader {
  EntryKind kind;
  Fingerprint key;
  Fingerprint model;
  std::string model_name;
};

template <class T>
concept PlainValue = std::is_arithmetic_v<T> || std::is_enum_v<T>;

/// Goes through values for a writer and a reader alike. A class takes part by listing its members in
/// `static void transfer(auto& self, auto& archive)`, so that the two cannot disagree.
template <class Side>
class Archive {
 public:
  void operator()(auto&... values) { (transfer(values), ...); }

 private:
  Side& side() { return static_cast<Side&>(*this); }

  template <class T>
  void transfer(T& value) {
    if constexpr (PlainValue<std::remove_const_t<T>>) {
      side().items(&value, 1);
    } else if constexpr (requires { T::transfer(value, side()); }) {
      T::transfer(value, side());
    } else if constexpr (requires { value.second; }) {
      (*this)(value.first, value.second);
    } else if constexpr (std::is_base_of_v<std::vector<bool>, std::remove_const_t<T>>) {
      side().flags(value);
    } else if constexpr (PlainValue<std::remove_cvref_t<decltype(*value.data())>>) {
      side().size(value, sizeof(*value.data()));
      side().items(value.data(), value.size());
    } else {
      side().size(value, sizeof(uint64_t));
      for (auto& item : value) transfer(item);
    }
  }
};

class ArrayWriter : public Archive<ArrayWriter> {
 public:
  ArrayWriter(const ArrayHeader& header, const TextSink& sink);

  /// Adds the checksum.
  void finish();

 private:
  friend Archive;

  template <class T>
  void items(const T* first, size_t count) {
    write({reinterpret_cast<const char*>(first), count * sizeof(T)});
  }
  void size(const auto& list, size_t /*item_bytes*/) {
    const uint64_t count = list.size();
    items(&count, 1);
  }
  void flags(const std::vector<bool>& list);
  void write(std::string_view bytes);

  const TextSink& sink_;
  RunningFingerprint checksum_;
  std::string pending_;
};

/// What it reads may be anything until `finish` has passed.
class ArrayReader : public Archive<ArrayReader> {
 public:
  ArrayReader(const Path& path, EntryKind kind, const Monitor& monitor);

  const ArrayHeader& header() const { return header_; }
  /// Throws if the entry was written for something else.
  void require_key(Fingerprint key) const;
  /// Skips what is left, and throws unless the checksum matches.
  void finish();

 private:
  friend Archive;

  template <class T>
  void items(T* first, size_t count) {
    static_assert(!std::is_same_v<T, bool>, "not every byte is a bool");
    read({reinterpret_cast<char*>(first), count * sizeof(T)});
  }
  void size(auto& list, size_t item_bytes) { list.resize(count(item_bytes)); }
  template <class T>
  void size(GrowingArray<T>& list, size_t item_bytes) {
    list.resize_for_overwrite(count(item_bytes));
  }
  void flags(std::vector<bool>& list);
  /// No more than the rest of the file can hold, which keeps a damaged count from claiming memory.
  size_t count(size_t item_bytes);
  void read(std::span<char> bytes);

  const Monitor& monitor_;
  BlockReader file_;
  uint64_t left_ = 0;  // Before the checksum.
  RunningFingerprint checksum_;
  ArrayHeader header_;
};

/// For an entry whose checksum matches, and whose parts do not.
void require_consistent(bool holds);

}  // namespace pomshield
