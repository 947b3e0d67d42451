#include "lib/model/question.hpp"

#include "lib/base/text/phrases.hpp"

namespace pomshield {

std::optional<double> Question::accepted_risk() const {
  if (!threshold || structure || threshold->is_ceiling() != (optimum == Optimum::Min)) return std::nullopt;
  const double risk = threshold->is_ceiling() ? threshold->limit : threshold->complement;
  constexpr double kJustUnder = 1 - 1e-9;
  return threshold->is_strict() ? risk * kJustUnder : risk;
}

size_t find_structure(const Model& model, const std::string& name, Location at) {
  const std::vector<std::string>& known = model.vocabulary.rewards;
  const auto found = std::ranges::find(known, name);
  if (found == known.end()) {
    fail_at(at, ErrorKind::Name, "unknown reward structure '{}' (the model has: {}){}", name,
            list_some(known), suggestion(name, known));
  }
  return found - known.begin();
}

}  // namespace pomshield
