#include "lib/model/question.hpp"

#include "lib/base/phrases.hpp"

namespace pomshield {

std::optional<double> Question::accepted_risk() const {
  if (!threshold || structure || threshold->is_ceiling() != (optimum == Optimum::Min)) return std::nullopt;
  // In doubles 1 - 0.95 is a little more than 0.05. A limit of more than 15 digits may itself be rounded
  // down.
  const auto to_15_digits = [](double value) {
    return std::strtod(fmt::format("{:.15f}", value).c_str(), nullptr);
  };
  const double limit = threshold->limit;
  const double risk = threshold->is_ceiling()        ? limit
                      : to_15_digits(limit) == limit ? to_15_digits(1 - limit)
                                                     : std::max(0.0, 1 - limit - kEpsilon / 2);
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
