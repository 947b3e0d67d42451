#include "lib/load/prism/initial_states.hpp"

#include "lib/load/valuation_search.hpp"

namespace pomshield {

void for_each_initial_state(const prism::Program& program, const Monitor& monitor,
                            const std::function<void(std::span<const double>)>& visit) {
  if (program.initial_condition == nullptr || program.variables.empty()) {
    std::vector<double> values;
    for (const prism::Variable& variable : program.variables) values.push_back(variable.initial);
    if (program.initial_condition == nullptr || constant_value(*program.initial_condition) != 0)
      visit(values);
    return;
  }
  std::vector<ValuationSearch::Range> ranges;
  for (const prism::Variable& variable : program.variables) ranges.push_back({variable.low, variable.high});
  ValuationSearch search(ranges);
  search.require(*program.initial_condition);
  for (const VariableId id : program.variables.ids()) {
    if (!program.variables[id].bounded && search.is_open_ended(id)) {
      fail_at(program.initial_condition->at, ErrorKind::Model,
              "'{0}' has no range, so init ... endinit must bound it with a conjunct such as {0}=0",
              program.variables[id].name);
    }
  }
  const uint64_t most_tries = 2 * std::max(program.limits().states, Limits().states);
  if (!search.for_each(most_tries, monitor, visit)) {
    fail_at(program.initial_condition->at, ErrorKind::Limit,
            "init ... endinit needs more than {} valuations tried, twice the state limit (--max-states)",
            most_tries);
  }
}

}  // namespace pomshield
