#include "parser/tables/probabilities.hpp"

namespace pomshield {

double Probabilities::checked(double number, const Word& written) {
  if (number < -kSumTolerance || number > 1 + kSumTolerance)
    fail_at(written.at, ErrorKind::Model, "a probability lies between 0 and 1, but this is {}",
            written.quoted());
  if (number >= 0) return number;
  if (negatives_++ == 0) {
    first_negative_ = written.quoted();
    first_at_ = written.at;
  }
  return 0;
}

void Probabilities::warn_of_negatives(const Monitor& monitor) const {
  if (negatives_ == 0) return;
  warn_at(
      first_at_, monitor,
      fmt::format("the negative probability {} is taken for a rounding error, and read as 0{}",
                  first_negative_, negatives_ == 1 ? "" : fmt::format("; so are {} more", negatives_ - 1)));
}

}  // namespace pomshield
