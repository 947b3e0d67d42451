// Finds the values of variables that meet some conditions. It backtracks over the variables, and checks each
// conjunct as soon as its variables have values. Trying every valuation would never end on a model with many
// variables.
#pragma once

#include <functional>

#include "lib/base/runtime/monitor.hpp"
#include "lib/load/evaluator.hpp"

namespace pomshield {

class ValuationSearch {
 public:
  struct Range {
    double low;
    double high;
  };

  /// For the first variables of the model, one at least. A condition that reads any other is passed over.
  explicit ValuationSearch(std::span<const Range> ranges);

  void require(const prism::Term& condition);
  void require_value(const prism::Term& term, double value);
  void require_value(VariableId variable, double value);

  /// One of an int without a range, unless the conditions bound it on both sides.
  bool is_open_ended(VariableId variable) const;

  bool admits(std::span<const double> values);

  /// False if it gave up after so many tries.
  bool for_each(uint64_t most_tries, const Monitor& monitor,
                const std::function<void(std::span<const double>)>& visit);

 private:
  struct Domain : Range {
    void narrow(prism::Binary op, double bound);

    /// The terms whose last variable is this one, each with the value that it must have.
    std::vector<std::pair<const Closure*, double>> checks;
  };

  bool passes_checks(const Domain& domain) const;

  Evaluator evaluator_;
  std::vector<Domain> domains_;
  size_t latest_level_ = 0;
};

}  // namespace pomshield
