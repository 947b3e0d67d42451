#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>

namespace pomshield {

/// The text of one option. Each reading throws a usage error that names the option and what it takes.
struct OptionValue {
  std::string_view option;
  const std::string& text;

  [[noreturn]] void refuse(std::string_view expected) const;

  bool as_flag() const;
  uint64_t as_count(uint64_t least, uint64_t most) const;
  double as_number(double least, double most) const;
  /// Above 0.
  double as_positive(double most) const;
  /// Bytes, from a number with K, M or G. A bare number counts in `bare_unit`.
  uint64_t as_size(uint64_t bare_unit) const;

  /// The enumerator at the position of the text among `names`.
  template <class Enum>
  Enum as_one_of(std::initializer_list<const char*> names) const {
    return static_cast<Enum>(position_among(names));
  }
  size_t position_among(std::initializer_list<const char*> names) const;
};

}  // namespace pomshield
