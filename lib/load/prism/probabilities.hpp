#pragma once

#include <memory>

#include "lib/load/evaluator.hpp"
#include "lib/model/state_table.hpp"
#include "parser/prism/estimate.hpp"

namespace pomshield {

namespace prism {
struct Exact;
class ExactConstants;
}  // namespace prism

/// A probability with the sign that its decimals give it, exactly.
struct DecidedProbability {
  double value = 0;
  /// It is not rational and within rounding of 0, so the doubles have decided.
  bool is_in_doubt = false;
};

/// Evaluates the probabilities of branches. Doubles with a bound on their error settle nearly all of them,
/// and fractions the rest. Not for sharing between threads.
class ProbabilityEvaluator {
 public:
  struct Part;
  struct Compiled {
    const Closure* plain = nullptr;  // Where doubles are always right.
    Part* root = nullptr;
  };

  ProbabilityEvaluator(const StateLayout& layout, Evaluator& evaluator);
  ~ProbabilityEvaluator();

  Compiled compile(const prism::Term* term);

  /// The evaluator must hold the same state.
  DecidedProbability operator()(const Compiled& probability, const uint64_t* state) {
    return probability.plain != nullptr ? DecidedProbability{evaluator_(probability.plain)}
                                        : recall(*probability.root, state);
  }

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
  std::unordered_map<const prism::Term*, std::unique_ptr<Part>> parts_;
  std::unordered_map<const prism::Term*, std::vector<uint64_t>> bits_read_;
  std::deque<prism::Term> selectors_;
  std::unique_ptr<prism::ExactConstants> constants_;
  std::vector<Memo> memos_;
  uint64_t epoch_ = 0;  // Changes with each decision, which outdates what the parts remember.
};

}  // namespace pomshield
