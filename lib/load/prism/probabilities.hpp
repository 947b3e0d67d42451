#pragma once

#include <memory>

#include "lib/base/math/rounding.hpp"
#include "lib/load/evaluator.hpp"
#include "lib/model/state_table.hpp"
#include "parser/prism/envelope.hpp"
#include "parser/prism/estimate.hpp"

namespace pomshield {

namespace prism {
struct Exact;
class ExactConstants;
}  // namespace prism

/// The doubles' own value is kept if it has six right digits. Stored regions and policies name a model by its
/// doubles, so it must not change for a last bit. It never decides whether a branch exists.
inline constexpr double kCloseEnough = 1e-6;

/// A probability with the sign that its decimals give it, exactly.
struct DecidedProbability {
  double value = 0;
  /// It is not rational and within rounding of 0, so the doubles have decided.
  bool is_in_doubt = false;
  double error = 0;
};

/// Evaluates the probabilities of branches, and rewards. Doubles with a bound on their error settle nearly
/// all of them, and fractions the rest. Not for sharing between threads.
class ProbabilityEvaluator {
 public:
  struct Part;
  struct Compiled {
    bool is_always_one() const { return root == nullptr && plain->run == nullptr && plain->constant == 1; }

    const Closure* plain = nullptr;  // Null where nothing is known of its error.
    double least_trusted = 0;        // From this size on, the plain value is right in every state.
    Part* root = nullptr;            // Null where it always is.
    double error = 0;                // Of the plain value.
  };

  ProbabilityEvaluator(const prism::Program& program, const StateLayout& layout, Evaluator& evaluator);
  ~ProbabilityEvaluator();

  Compiled compile(const prism::Term* term);

  /// The evaluator must hold the same state.
  DecidedProbability operator()(const Compiled& probability, const uint64_t* state) {
    if (probability.plain != nullptr) {
      const double value = evaluator_(probability.plain);
      if (!(std::abs(value) < probability.least_trusted)) return {value, false, probability.error};
    }
    return recall(*probability.root, state);
  }

  /// The sum as the decimals mean it, for one that doubles leave in doubt.
  Approximation exact_sum(std::span<const prism::Term* const> terms);

 private:
  struct Memo {
    const Part* part = nullptr;
    std::array<uint64_t, 2> bits{};
    DecidedProbability result;
  };

  Part& part_for(const prism::Term* term);
  const Closure* compile_selector(const prism::Term& conditional);
  const std::vector<uint64_t>& bits_read_by(const prism::Term* term);
  DecidedProbability recall(Part& root, const uint64_t* state);
  DecidedProbability decide(Part& root);
  prism::Estimate estimate(Part& part);
  prism::Exact exact(Part& part);

  const StateLayout& layout_;
  Evaluator& evaluator_;
  prism::Envelopes envelopes_;
  std::unordered_map<const prism::Term*, std::unique_ptr<Part>> parts_;
  std::unordered_map<const prism::Term*, std::vector<uint64_t>> bits_read_;
  std::deque<prism::Term> selectors_;
  std::unique_ptr<prism::ExactConstants> constants_;
  std::vector<Memo> memos_;
  uint64_t epoch_ = 0;  // Changes with each decision, which outdates what the parts remember.
};

}  // namespace pomshield
