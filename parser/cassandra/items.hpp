#pragma once

#include "parser/tables/table_model.hpp"

namespace pomshield::cassandra {

/// Finds states, actions or observations, which an entry gives by name or by number. With names such as 1 and
/// 2, a word can be the name of one and the number of another. The name wins, unless the file also uses
/// numbers.
class Items {
 public:
  /// RuleTable::kAny for "*". Throws for an unknown word, and once the file proves ambiguous.
  uint32_t find(const Word& word, const TableModel::Meaning& meaning);

  void warn_if_ambiguous(const Monitor& monitor) const;

 private:
  std::optional<Word> by_number_;
  std::optional<Location> ambiguous_at_;
  std::string ambiguity_;
};

}  // namespace pomshield::cassandra
