// Bounds on rounding errors, by running error analysis (Higham, 2002, section 3.3). A result that is exact
// has an error of 0, so that whole numbers and halves come out as they are.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>

namespace pomshield {

/// Twice the most that one operation rounds by, relative to its result. The spare half covers the terms of
/// second order, and the rounding of the bounds themselves.
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
inline constexpr double kLeastNormal = std::numeric_limits<double>::min();

/// A multiple of 2^-16 below 2^35. No other decimal of 15 digits is read as such a double.
inline bool is_short(double value) {
  constexpr double kShift = 0x1.8p36;
  return std::abs(value) < 0x1p35 && (value + kShift) - kShift == value;
}

inline bool is_exact_sum(double one, double other) {
  const double sum = one + other;
  return sum - one == other && sum - other == one;
}

inline bool is_exact_product(double one, double other) {
  constexpr double kRoomForARemainder = 1e-250;  // That of a smaller product could underflow.
  const double product = one * other;
  return one == 0 || other == 0 ||
         (std::abs(product) > kRoomForARemainder && std::fma(one, other, -product) == 0);
}

/// A double, and the most that the true number differs from it.
struct Approximation {
  double above() const { return moved(error); }
  double below() const { return moved(-error); }

  double value;
  double error = 0;

 private:
  double moved(double by) const {
    return by == 0 || !std::isfinite(value) ? value : value + by + std::copysign(kEpsilon * value, by);
  }
};

/// How far a model's doubles of one kind may be from the decimals as written, relative to their size.
struct Accuracy {
  double relative_error(double value) const { return is_short(value) ? of_short_numbers : of_others; }

  Approximation approximate(double value) const { return {value, relative_error(value) * std::abs(value)}; }

  void allow_for(Approximation number) {
    if (number.error == 0 || number.value == 0) return;
    double& worst = is_short(number.value) ? of_short_numbers : of_others;
    if (number.error > worst * std::abs(number.value)) worst = number.error / std::abs(number.value);
    of_others = std::max(of_others, of_short_numbers);
  }
  void allow_for(Accuracy other) {
    of_short_numbers = std::max(of_short_numbers, other.of_short_numbers);
    of_others = std::max(of_others, other.of_others);
  }

  static void transfer(auto& self, auto& archive) { archive(self.of_short_numbers, self.of_others); }

  double of_short_numbers = 0;  // Above 0 only where a rounded result, such as 1 - 1e-20, looks exact.
  double of_others = kEpsilon;
};

/// A sum of products that knows its own error.
class RoundedSum {
 public:
  /// Of the products, before they are rounded.
  explicit RoundedSum(double relative_error = 0)
      : relative_error_(relative_error), is_exact_(relative_error == 0) {}

  void add(double weight, double term) {
    const double product = weight * term;
    if (is_exact_) is_exact_ = is_exact_product(weight, term) && is_exact_sum(sum_, product);
    sum_ += product;
    size_ += std::abs(product);
    count_ += term != 0 && weight != 0 ? 1 : 0;
  }
  void add(Approximation term) {
    const double before = sum_;
    sum_ += term.value;
    size_ += std::abs(term.value);
    inherited_ += term.error + (is_exact_sum(before, term.value) ? 0 : kEpsilon * std::abs(sum_));
  }

  /// The sum of the products' sizes.
  double size() const { return size_; }

  /// A sure loss outweighs a gain without bound, so infinities of both signs give minus infinity.
  Approximation total() const {
    if (!std::isfinite(sum_)) return {std::isnan(sum_) ? -HUGE_VAL : sum_};
    if (is_exact_ || count_ == 0) return {sum_, inherited_};
    // The last term is for products that have underflowed.
    return {sum_,
            inherited_ + (relative_error_ + static_cast<double>(count_) * kEpsilon) * size_ + kLeastNormal};
  }

  /// The same, but 0 where rounding is all that the terms leave of each other, as in 0.1 + 0.2 - 0.3.
  Approximation total_or_zero() const {
    constexpr double kLastDigits =
        16 * kEpsilon;  // More than this is a number, however little is known of it.
    const Approximation sum = total();
    return std::abs(sum.value) <= std::min(sum.error, kLastDigits * size_) ? Approximation{0} : sum;
  }

 private:
  double relative_error_;
  bool is_exact_;
  double sum_ = 0;
  double size_ = 0;
  double inherited_ = 0;
  size_t count_ = 0;
};

inline Approximation sum_of(Approximation one, Approximation other) {
  RoundedSum sum;
  sum.add(one);
  sum.add(other);
  return sum.total();
}

/// `divisor` is above 0, and within `relative_error` of the true one.
inline Approximation quotient_of(Approximation dividend, double divisor, double relative_error) {
  const double value = dividend.value / divisor;
  if (!std::isfinite(value) || (dividend.value == 0 && dividend.error == 0)) return {value};
  const bool is_exact = dividend.error == 0 && relative_error == 0 && value * divisor == dividend.value &&
                        is_exact_product(value, divisor);
  return {value, is_exact ? 0
                          : dividend.error / divisor * (1 + 2 * relative_error) +
                                (2 * relative_error + kEpsilon) * std::abs(value) + kLeastNormal};
}

/// The mean of `value_of(position)` over lots, whose probabilities are decimals as written.
template <class Lots, class ValueOf>
Approximation mean_over_lots(const Lots& lots, const ValueOf& value_of) {
  const double first = value_of(size_t{0});
  bool is_constant = true;
  bool are_short = true;
  for (const auto& lot : lots) are_short = are_short && is_short(lot.probability);
  RoundedSum gain(are_short ? 0 : 2 * kEpsilon);
  RoundedSum total(are_short ? 0 : kEpsilon);
  // As differences from the first, so that a small risk is not lost beside a chance near 1.
  for (size_t position = 0; position < lots.size(); ++position) {
    const double value = position == 0 ? first : value_of(position);
    if (value == -HUGE_VAL) return {value};
    is_constant = is_constant && value == first;
    const Approximation change = std::isfinite(first) ? sum_of({value}, {-first}) : Approximation{0};
    gain.add(lots[position].probability, change.value);
    gain.add({0, lots[position].probability * change.error});
    total.add(lots[position].probability, 1);
  }
  if (is_constant) return {first};
  return sum_of({first},
                quotient_of(gain.total(), total.total().value, total.total().error / total.total().value));
}

}  // namespace pomshield
