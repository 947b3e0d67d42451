#pragma once

#include <gmpxx.h>

#include <optional>
#include <string_view>

namespace pomshield::prism {

/// Numbers with more bits than this are not worked out. It takes a power like 0.9^20000 to get there, and
/// keeps each operation to milliseconds.
inline constexpr size_t kMostRationalBits = 1 << 17;

inline size_t bits_of(const mpq_class& number) {
  return mpz_sizeinbase(number.get_num_mpz_t(), 2) + mpz_sizeinbase(number.get_den_mpz_t(), 2);
}

/// Of digits such as "12", ".5" or "2.5e-3" that are within the range of a double. Nothing if they are too
/// many.
std::optional<mpq_class> rational_of(std::string_view digits);

/// Nothing unless the power is rational, and within the size limit.
std::optional<mpq_class> rational_power(mpq_class base, const mpq_class& exponent);

}  // namespace pomshield::prism
