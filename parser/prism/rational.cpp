#include "parser/prism/rational.hpp"

#include "lib/base/text/decimal.hpp"

namespace pomshield::prism {

std::optional<mpq_class> rational_of(std::string_view digits) {
  const Decimal decimal = decimal_of(digits);
  if (decimal.digits.empty()) return 0;
  const std::optional<mpq_class> scale = rational_power(10, static_cast<long>(decimal.exponent));
  if (!scale || decimal.digits.size() > kMostRationalBits / 4) return std::nullopt;
  return mpz_class(decimal.digits, 10) * *scale;
}

std::optional<mpq_class> rational_power(mpq_class base, const mpq_class& exponent) {
  if (base == 1 || exponent == 0) return 1;
  if (base == 0) return exponent > 0 ? std::optional<mpq_class>(0) : std::nullopt;
  const mpz_class times = abs(exponent.get_num());
  if (times * bits_of(base) > kMostRationalBits * exponent.get_den() || exponent.get_den() > bits_of(base))
    return std::nullopt;
  if (base < 0 && exponent.get_den() != 1) return std::nullopt;
  for (mpz_ptr part : {base.get_num_mpz_t(), base.get_den_mpz_t()}) {
    if (mpz_root(part, part, exponent.get_den().get_ui()) == 0) return std::nullopt;
    mpz_pow_ui(part, part, times.get_ui());
  }
  return exponent > 0 ? base : 1 / base;
}

}  // namespace pomshield::prism
