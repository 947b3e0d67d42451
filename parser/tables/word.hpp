// The pieces that files of tables are made of.
#pragma once

#include "lib/base/limits.hpp"
#include "lib/base/runtime/monitor.hpp"
#include "lib/base/text/source.hpp"
#include "lib/base/values.hpp"

namespace pomshield {

struct Word {
  bool is_number() const;
  /// In any case of letters. `keyword` is in lower case.
  bool spells(std::string_view keyword) const;
  /// Each of these throws unless the word is one.
  double as_number() const;
  double as_discount() const;
  /// At least 1, and within the limit on states. `what` is a plural.
  uint32_t as_count(std::string_view what, const Limits& limits) const;
  /// For a message.
  std::string quoted() const;

  std::string_view text;  // Empty at an end.
  Location at;
};

void warn_at(Location at, const Monitor& monitor, std::string_view message);

/// Throws for a name that is listed twice.
ValueNames listed_names(std::span<const Word> words);

/// Splits at white space. `at` is where the text starts.
std::vector<Word> split_words(std::string_view text, Location at);

}  // namespace pomshield
