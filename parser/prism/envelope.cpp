// The error analysis of an Estimate, for the worst values that the operands can take.
#include "parser/prism/envelope.hpp"

#include "parser/prism/estimate.hpp"

namespace pomshield::prism {

namespace {

/// For an operation that is monotone in each operand, so that its extremes are at the corners.
Envelope corners_of(Binary op, Envelope a, Envelope b) {
  const auto at = [&](double x, double y) { return apply(op, x, y, Location()); };
  const auto [low, high] =
      std::minmax({at(a.low, b.low), at(a.low, b.high), at(a.high, b.low), at(a.high, b.high)});
  // The library's power is monotone only to its last bit.
  return {low - error_after_rounding(low, 0), high + error_after_rounding(high, 0), 0};
}

Envelope with_error(Envelope range, double inherited) {
  range.error = error_after_rounding(range.largest(), inherited);
  return range;
}

Envelope quotient_of(Envelope a, Envelope b) {
  const double least = std::max(b.low, -b.high);
  if (!(2 * b.error < least)) return {};
  const Envelope range = corners_of(Binary::Divide, a, b);
  return with_error(range, (a.error + range.largest() * b.error) / (least - b.error));
}

Envelope power_of(Envelope a, Envelope b) {
  if (!(2 * a.error < a.low)) return {};
  const double shift = (b.largest() + b.error) * a.error / (a.low - a.error) +
                       std::max(-std::log(a.low), std::log(a.high)) * b.error;
  const Envelope range = corners_of(Binary::Power, a, b);
  return shift < 1 ? with_error(range, 2 * shift * range.largest()) : Envelope();
}

Envelope envelope_of(Binary op, Envelope a, Envelope b) {
  if (!a.is_known() || !b.is_known()) return {};
  switch (op) {
    case Binary::Add:
    case Binary::AddInt:
      return with_error(corners_of(Binary::Add, a, b), a.error + b.error);
    case Binary::Subtract:
    case Binary::SubtractInt:
      return with_error(corners_of(Binary::Subtract, a, b), a.error + b.error);
    case Binary::Multiply:
    case Binary::MultiplyInt:
      return with_error(corners_of(Binary::Multiply, a, b),
                        a.largest() * b.error + b.largest() * a.error + a.error * b.error);
    case Binary::Divide:
      return quotient_of(a, b);
    case Binary::Power:
      return power_of(a, b);
    case Binary::Min:
    case Binary::Max:
      return with_error(corners_of(op, a, b), std::max(a.error, b.error));
    default:
      return {};
  }
}

}  // namespace

Envelope Envelopes::of_conditional(const Term& term) {
  Envelope all = (*this)(*term.operands.back());
  for (size_t i = 0; i + 1 < term.operands.size(); i += 2) {
    const Envelope one = (*this)(*term.operands[i + 1]);
    if (term.operands[i]->may_round || !one.is_known() || !all.is_known()) return {};
    all = {std::min(all.low, one.low), std::max(all.high, one.high), std::max(all.error, one.error)};
  }
  return all;
}

Envelope Envelopes::work_out(const Term& term) {
  if (term.kind == Term::Kind::Constant) return {term.value, term.value, term.error};
  if (term.kind == Term::Kind::Variable) {
    const Variable& variable = program_.variables[term.variable];
    return variable.bounded ? Envelope{variable.low, variable.high, 0} : Envelope();
  }
  if (term.kind == Term::Kind::Conditional) return of_conditional(term);
  Envelope result = (*this)(*term.operands[0]);
  if (term.kind == Term::Kind::Unary && (term.unary == Unary::Negate || term.unary == Unary::NegateInt))
    return {-result.high, -result.low, result.error};
  if (term.kind != Term::Kind::Chain) return {};
  for (size_t i = 1; i < term.operands.size(); ++i)
    result = envelope_of(term.links[i - 1], result, (*this)(*term.operands[i]));
  return result;
}

Envelope Envelopes::operator()(const Term& term) {
  if (const auto known = known_.find(&term); known != known_.end()) return known->second;
  Envelope result = work_out(term);
  if (!term.may_round)
    result = result.is_known() ? Envelope{result.low, result.high, 0} : Envelope{kMinInt, kMaxInt, 0};
  return known_[&term] = result;
}

}  // namespace pomshield::prism
