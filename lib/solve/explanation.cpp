#include "lib/solve/explanation.hpp"

#include "lib/base/text/phrases.hpp"

namespace pomshield {

namespace {

/// The texts of the steps, with the middle of a long path left out.
std::vector<std::string> abridged(std::span<const Explanation::Step> steps, size_t shown_at_each_end,
                                  std::string Explanation::Step::*text) {
  const size_t hidden = steps.size() > 2 * shown_at_each_end + 1 ? steps.size() - 2 * shown_at_each_end : 0;
  std::vector<std::string> texts;
  for (size_t i = 0; i < steps.size(); ++i) {
    if (hidden > 0 && i == shown_at_each_end) {
      texts.push_back(fmt::format("{} more steps", hidden));
      i += hidden;
    }
    texts.push_back(steps[i].*text);
  }
  return texts;
}

/// Broken at spaces outside brackets, so that a state stays in one piece.
std::string wrapped(std::string_view text, std::string_view indent) {
  constexpr size_t kWidth = 88;  // With an indent, that fits 100 columns.
  std::string lines;
  size_t line_start = 0;
  size_t last_space = 0;
  int depth = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    depth += text[i] == '(' ? 1 : text[i] == ')' ? -1 : 0;
    if (text[i] == ' ' && depth == 0) last_space = i;
    if (i - line_start < kWidth || last_space <= line_start) continue;
    lines += fmt::format("{}\n{}", text.substr(line_start, last_space - line_start), indent);
    line_start = last_space + 1;
  }
  return lines + std::string(text.substr(line_start));
}

std::string changes_in(std::span<const Variable> variables, std::span<const double> before,
                       std::span<const double> after, const char* without_any) {
  std::vector<std::string> changes;
  for (size_t i = 0; i < variables.size(); ++i) {
    if (before[i] != after[i]) changes.push_back(variables[i].name + "=" + variables[i].format(after[i]));
  }
  return changes.empty() ? without_any : list_some(changes);
}

}  // namespace

std::string Explanation::line() const {
  if (steps.empty()) return opening;
  return fmt::format("{} {}, {}", opening, join(abridged(steps, 6, &Step::in_full), ", then "), closing);
}

std::string Explanation::laid_out(std::string_view indent) const {
  std::string text = wrapped(opening, indent);
  if (steps.empty()) return text;
  for (const std::string& step : abridged(steps, 15, &Step::in_brief))
    text += fmt::format("\n{}  {}", indent, step);
  return fmt::format("{}\n{}{}", text, indent, wrapped(closing, indent));
}

Explanation::Step step_between(const Model& model, StateId from, ActionId action, StateId to) {
  const auto& variables = model.vocabulary.variables;
  std::vector<double> before(variables.size());
  std::vector<double> after(variables.size());
  model.layout.unpack(model.packed(from), before);
  model.layout.unpack(model.packed(to), after);
  return {fmt::format("{} to {}", model.describe(action), model.describe(to)),
          fmt::format("{} to {}", model.describe(action),
                      changes_in(variables, before, after, "the same state"))};
}

Explanation::Step step_between(const Model& model, ObservationId from, ActionId action, ObservationId to) {
  const auto seen = [&](ObservationId observation) {
    return model.observation_values[model.plain(observation)];
  };
  return {fmt::format("{} and observing {}", model.describe(action), model.describe(to)),
          fmt::format("{} and observing {}", model.describe(action),
                      changes_in(model.vocabulary.observables, seen(from), seen(to), "the same again"))};
}

}  // namespace pomshield
