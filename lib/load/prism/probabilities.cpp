#include "lib/load/prism/probabilities.hpp"

#include "parser/prism/exact.hpp"

namespace pomshield {

using prism::Estimate;
using prism::Exact;
using prism::Term;

/// A term that may round, or an operand of one.
struct ProbabilityEvaluator::Part {
  const Term* term;
  const Closure* whole = nullptr;     // Of a term that cannot round.
  const Closure* selector = nullptr;  // Of a conditional whose conditions cannot: the position of its value.
  std::vector<Part*> operands;
  // Formulas are shared, and are worked out once for each decision.
  uint64_t estimated_at = 0;
  Estimate estimate{0};
  uint64_t exact_at = 0;
  std::optional<Exact> exact;
  // Of a whole probability.
  const Closure* in_doubles = nullptr;
  std::vector<std::pair<size_t, uint64_t>> words_read;  // Each with the mask of its variables.
};

namespace {

/// A larger bound on the error would show in the answers, so it is replaced by the true error.
constexpr double kHarmlessError = 1e-12;

bool is_harmless(Estimate estimate) { return estimate.error <= kHarmlessError * std::abs(estimate.value); }

bool is_close_enough(Estimate estimate) { return estimate.error <= kCloseEnough * std::abs(estimate.value); }

double away_from_zero(double value, double sign) {
  return std::copysign(std::max(std::abs(value), std::numeric_limits<double>::min()), sign);
}

}  // namespace

ProbabilityEvaluator::ProbabilityEvaluator(const prism::Program& program, const StateLayout& layout,
                                           Evaluator& evaluator)
    : layout_(layout),
      evaluator_(evaluator),
      envelopes_(program),
      constants_(std::make_unique<prism::ExactConstants>()) {}

ProbabilityEvaluator::~ProbabilityEvaluator() = default;

const std::vector<uint64_t>& ProbabilityEvaluator::bits_read_by(const Term* term) {
  if (const auto known = bits_read_.find(term); known != bits_read_.end()) return known->second;
  std::vector<uint64_t> masks(layout_.words());
  if (term->kind == Term::Kind::Variable)
    masks[layout_.field(term->variable).word] = layout_.field(term->variable).mask;
  for (const Term* operand : term->operands) {
    if (operand->reads_variables)
      std::ranges::transform(masks, bits_read_by(operand), masks.begin(), std::bit_or());
  }
  return bits_read_[term] = std::move(masks);
}

// As a closure it gets the evaluator's lookup tables, without which a generated model would be quadratic.
const Closure* ProbabilityEvaluator::compile_selector(const Term& conditional) {
  Term selector{.kind = Term::Kind::Conditional, .operands = conditional.operands};
  for (size_t i = 0; i < selector.operands.size(); ++i) {
    if (i % 2 == 1 || i + 1 == selector.operands.size()) {
      selector.operands[i] = &selectors_.emplace_back(Term{.value = static_cast<double>(i)});
    } else if (selector.operands[i]->may_round) {
      return nullptr;
    }
  }
  return evaluator_.compile(&selectors_.emplace_back(std::move(selector)));
}

ProbabilityEvaluator::Part& ProbabilityEvaluator::part_for(const Term* term) {
  if (const auto known = parts_.find(term); known != parts_.end()) return *known->second;
  auto part = std::make_unique<Part>(Part{term});
  if (!term->may_round) {
    part->whole = evaluator_.compile(term);
  } else {
    if (term->kind == Term::Kind::Conditional) part->selector = compile_selector(*term);
    for (const Term* operand : term->operands) {
      const bool is_condition =
          part->operands.size() % 2 == 0 && part->operands.size() + 1 < term->operands.size();
      part->operands.push_back(part->selector != nullptr && is_condition ? nullptr : &part_for(operand));
    }
  }
  return *(parts_[term] = std::move(part));
}

ProbabilityEvaluator::Compiled ProbabilityEvaluator::compile(const Term* term) {
  if (!term->may_round ||
      (term->kind == Term::Kind::Constant && is_harmless(Estimate(term->value, term->error))))
    return {.plain = evaluator_.compile(term), .error = term->may_round ? term->error : 0};
  Part& root = part_for(term);
  if (root.in_doubles == nullptr) {
    root.in_doubles = evaluator_.compile(term);
    const std::vector<uint64_t>& masks = bits_read_by(term);
    for (size_t word = 0; word < masks.size(); ++word) {
      if (masks[word] != 0) root.words_read.emplace_back(word, masks[word]);
    }
  }
  const prism::Envelope envelope = envelopes_(*term);
  const double least_trusted = envelope.error / kHarmlessError;
  return {envelope.is_known() && least_trusted < 1 ? root.in_doubles : nullptr, least_trusted, &root,
          envelope.error};
}

Estimate ProbabilityEvaluator::estimate(Part& part) {
  if (part.whole != nullptr) return Estimate(evaluator_(part.whole));
  if (part.operands.empty()) return Estimate(part.term->value, part.term->error);
  if (part.estimated_at == epoch_) return part.estimate;
  const auto operand = [&](size_t i) { return estimate(*part.operands[i]); };
  part.estimate = part.selector != nullptr ? operand(static_cast<size_t>(evaluator_(part.selector)))
                                           : prism::combine<Estimate>(*part.term, operand);
  part.estimated_at = epoch_;
  return part.estimate;
}

Exact ProbabilityEvaluator::exact(Part& part) {
  if (part.whole != nullptr) return Exact(evaluator_(part.whole));
  if (part.operands.empty()) return (*constants_)(*part.term);
  if (part.exact && part.exact_at == epoch_) return *part.exact;
  const auto operand = [&](size_t i) { return exact(*part.operands[i]); };
  part.exact = part.selector != nullptr ? operand(static_cast<size_t>(evaluator_(part.selector)))
                                        : prism::combine<Exact>(*part.term, operand);
  part.exact_at = epoch_;
  return *part.exact;
}

DecidedProbability ProbabilityEvaluator::decide(Part& root) {
  ++epoch_;
  const Estimate quick = estimate(root);
  if (is_harmless(quick)) return {quick.value, false, quick.error};
  const Exact truth = exact(root);
  const double value = truth.estimate.value;
  const auto beside_truth = [&](double kept) {
    return DecidedProbability{kept, false, std::abs(kept - value) + truth.estimate.error};
  };
  if (is_close_enough(quick)) return beside_truth(quick.value);
  if (truth.fraction && *truth.fraction == 0) return {0};
  if (!std::isfinite(value)) return {value};
  if (!truth.fraction && !truth.is_surely_positive && !truth.estimate.has_sure_sign())
    return {std::max(value, 0.0), true};
  try {
    const double plain = evaluator_(root.in_doubles);
    if (plain != 0 && is_close_enough(Estimate(value, std::abs(plain - value)))) return beside_truth(plain);
  } catch (const Error&) {
    // Rounding has led the doubles astray, and the exact value stands.
  }
  // Every bound allows for what has underflowed.
  return {away_from_zero(value, truth.is_surely_positive ? 1 : -1), false,
          std::abs(value) < kLeastNormal ? 0 : truth.estimate.error};
}

Approximation ProbabilityEvaluator::exact_sum(std::span<const Term* const> terms) {
  ++epoch_;
  Exact sum(0.0);
  for (const Term* term : terms) sum = apply(prism::Binary::Add, sum, exact(part_for(term)), Location());
  const bool is_zero = sum.fraction ? *sum.fraction == 0 : !sum.estimate.has_sure_sign();
  return is_zero ? Approximation{0} : Approximation{sum.estimate.value, sum.estimate.error};
}

// A probability mostly reads a few variables, so it takes few values however many states there are.
DecidedProbability ProbabilityEvaluator::recall(Part& root, const uint64_t* state) {
  constexpr size_t kMemos = 1 << 12;  // They stay in the processor's cache.
  Memo wanted{&root};
  if (root.words_read.size() > wanted.bits.size()) return decide(root);
  for (size_t i = 0; i < root.words_read.size(); ++i)
    wanted.bits.at(i) = state[root.words_read[i].first] & root.words_read[i].second;
  if (memos_.empty()) memos_.resize(kMemos);
  Memo& memo =
      memos_[mix_bits(mix_bits(reinterpret_cast<uintptr_t>(&root) + wanted.bits[1]) + wanted.bits[0]) %
             kMemos];
  if (memo.part != &root || memo.bits != wanted.bits) {
    wanted.result = decide(root);
    memo = wanted;
  }
  return memo.result;
}

}  // namespace pomshield
