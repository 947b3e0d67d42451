#include "parser/prism/exact.hpp"

#include <limits>

namespace pomshield::prism {

namespace {

Estimate estimate_of(const mpq_class& number) {
  constexpr double kLargest = std::numeric_limits<double>::max();
  if (abs(number) > kLargest) return Estimate(sgn(number) * HUGE_VAL, HUGE_VAL);
  const double value = number.get_d();
  return Estimate(value, number == value ? 0
                                         : std::numeric_limits<double>::epsilon() * std::abs(value) +
                                               std::numeric_limits<double>::denorm_min());
}

/// Nothing where the result is no fraction.
std::optional<mpq_class> apply_to_fractions(Binary op, const mpq_class& a, const mpq_class& b,
                                            const Location& at) {
  switch (op) {
    case Binary::Add:
      return a + b;
    case Binary::Subtract:
      return a - b;
    case Binary::Multiply:
      return a * b;
    case Binary::Divide:
      return b == 0 ? std::nullopt : std::optional<mpq_class>(a / b);
    case Binary::Power:
      return rational_power(a, b);
    case Binary::Log:
      if (sgn(b) <= 0 || b == 1) return std::nullopt;
      return a == 1 || a == b ? std::optional<mpq_class>(truth(a == b)) : std::nullopt;
    case Binary::Min:
      return std::min(a, b);
    case Binary::Max:
      return std::max(a, b);
    default:
      return op >= Binary::Equal ? apply(op, cmp(a, b), 0, at) : apply(op, a.get_d(), b.get_d(), at);
  }
}

bool is_zero(const Exact& a) { return a.fraction && *a.fraction == 0; }

/// From a division by 0, and not from an overflow.
bool is_infinite(const Exact& a) {
  return std::isinf(a.estimate.value) && !a.fraction && !a.is_surely_positive;
}

bool stays_positive(Binary op, const Exact& a, const Exact& b) {
  const bool both = a.is_surely_positive && b.is_surely_positive;
  if (op == Binary::Add)
    return both || (a.is_surely_positive && is_zero(b)) || (b.is_surely_positive && is_zero(a));
  if (op == Binary::Power) return a.is_surely_positive && !is_infinite(b);
  return both && (op == Binary::Multiply || op == Binary::Divide);
}

/// Where either is no fraction. A comparison is then left to the doubles.
Exact apply_to_estimates(Binary op, const Exact& a, const Exact& b, const Location& at) {
  if (op < Binary::Equal && (std::isnan(a.estimate.value) || std::isnan(b.estimate.value)))
    return Exact(Estimate(NAN, HUGE_VAL));
  const double value = apply(op, a.estimate.value, b.estimate.value, at);
  if (op >= Binary::Equal) return Exact(value);
  if ((op == Binary::Min || op == Binary::Max)) {
    const Estimate gap = apply(Binary::Subtract, a.estimate, b.estimate, at);
    if (gap.has_sure_sign() || is_infinite(a) || is_infinite(b)) return value == a.estimate.value ? a : b;
  }
  const bool scales = op == Binary::Multiply || op == Binary::Divide;
  if (value == 0 && ((scales && (is_zero(a) || is_zero(b))) || is_infinite(b))) return Exact(0.0);
  return Exact(Estimate(value, apply(op, a.estimate, b.estimate, at).error), stays_positive(op, a, b));
}

}  // namespace

Exact::Exact(mpq_class number) : estimate(estimate_of(number)), is_surely_positive(number > 0) {
  if (bits_of(number) <= kMostRationalBits) fraction = std::move(number);
}

Exact apply(Binary op, const Exact& a, const Exact& b, const Location& at) {
  std::optional<mpq_class> result =
      a.fraction && b.fraction ? apply_to_fractions(op, *a.fraction, *b.fraction, at) : std::nullopt;
  return result ? Exact(std::move(*result)) : apply_to_estimates(op, a, b, at);
}

Exact apply(Unary op, const Exact& a, const Location& at) {
  if (op == Unary::Negate)
    return a.fraction ? Exact(mpq_class(-*a.fraction)) : Exact(Estimate(-a.estimate.value, a.estimate.error));
  if (!a.fraction || (op != Unary::Floor && op != Unary::Ceil && op != Unary::Round))
    return Exact(apply(op, a.estimate.value, at));
  const mpq_class shifted = *a.fraction + mpq_class(op == Unary::Round ? 0.5 : 0.0);
  mpz_class whole;
  (op == Unary::Ceil ? mpz_cdiv_q : mpz_fdiv_q)(whole.get_mpz_t(), shifted.get_num_mpz_t(),
                                                shifted.get_den_mpz_t());
  return Exact(checked_int(estimate_of(whole).value, at));
}

Exact ExactConstants::work_out(const Term& term) const {
  if (term.unfolded != nullptr) return known_.at(term.unfolded);
  if (!term.operands.empty()) {
    try {
      return combine<Exact>(term, [&](size_t i) { return known_.at(term.operands[i]); });
    } catch (const Error&) {
      return Exact(Estimate(NAN, HUGE_VAL));  // A lazy operator may never use it.
    }
  }
  if (term.digits.empty()) return Exact(term.value);
  const std::optional<mpq_class> size = rational_of(term.digits);
  return size ? Exact(mpq_class(term.value < 0 ? -*size : *size)) : Exact(Estimate(term.value, term.error));
}

// Without recursion, since constants may build on each other to any depth.
const Exact& ExactConstants::operator()(const Term& constant) {
  for (std::vector<const Term*> pending{&constant}; !pending.empty();) {
    const Term* term = pending.back();
    const size_t waiting = pending.size();
    const auto require = [&](const Term* part) {
      if (part != nullptr && !known_.contains(part)) pending.push_back(part);
    };
    require(term->unfolded);
    std::ranges::for_each(term->operands, require);
    if (pending.size() > waiting) continue;
    if (!known_.contains(term)) known_.emplace(term, work_out(*term));
    pending.pop_back();
  }
  return known_.at(&constant);
}

}  // namespace pomshield::prism
