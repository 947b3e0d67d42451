#pragma once

#include "parser/tables/word.hpp"

namespace pomshield {

/// Checks the probabilities of one file. A program that writes 1 less the others can land just below 0, by as
/// much as a sum may be off. Such a number is read as 0.
class Probabilities {
 public:
  /// Throws unless the word is one.
  double read(const Word& word) { return checked(word.as_number(), word); }
  double checked(double number, const Word& written);

  /// Once for all that were read as 0.
  void warn_of_negatives(const Monitor& monitor) const;

 private:
  uint64_t negatives_ = 0;
  std::string first_negative_;
  Location first_at_;
};

}  // namespace pomshield
