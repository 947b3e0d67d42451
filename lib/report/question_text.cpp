#include "lib/report/question_text.hpp"

namespace pomshield {

namespace {

/// "min=?" or "max>=0.9".
std::string optimum_text(const Question& question) {
  constexpr std::array kRelations{"<", "<=", ">", ">="};
  const std::optional<Threshold>& threshold = question.threshold;
  if (!question.has_direction) return "=?";
  return (question.optimum == Question::Optimum::Min ? "min" : "max") +
         (threshold
              ? fmt::format("{}{}", kRelations.at(static_cast<size_t>(threshold->relation)), threshold->limit)
              : "=?");
}

std::string steps_text(const Question& question) {
  return question.steps ? fmt::format("<={}", *question.steps) : "";
}

std::string reaching_path(const Specification& task) {
  return fmt::format("{}{} {}", task.avoid == "false" ? "F" : fmt::format("!({}) U", task.avoid),
                     steps_text(task.question), task.reach);
}

/// The task of a `Pmin` is the opposite of its path.
std::string chance_path(const Specification& task) {
  const std::string steps = steps_text(task.question);
  if (task.question.optimum == Question::Optimum::Max)
    return task.asked_aim == Aim::Reach ? reaching_path(task) : fmt::format("G{} !({})", steps, task.avoid);
  if (task.asked_aim == Aim::Reach)
    return task.avoid == "false" ? fmt::format("G{} !({})", steps, task.reach)
                                 : fmt::format("!({})", reaching_path(task));
  if (task.reach == kNoGoal) return fmt::format("F{} {}", steps, task.avoid);
  // A state in both sets counts as one to reach.
  return fmt::format("!({0}) U{1} ({2}) & !({0})", task.reach, steps, task.avoid);
}

std::string composed_text(const Instance& instance, const RewardOptions& rewards) {
  const Specification& task = instance.specification;
  const Question& question = task.question;
  // These paths have no place for an avoid set.
  const std::string avoiding = task.avoid == "false" ? "" : " avoiding " + task.avoid;
  if (task.has_formula() || task.is_about_the_long_run() ||
      (question.structure && question.steps && task.asked_aim == Aim::Stay))
    return question.text + avoiding;
  if (!question.structure && !(question.text.empty() && rewards.is_given()))
    return fmt::format("P{} [ {} ]", optimum_text(question), chance_path(task));
  const std::string head =
      fmt::format(R"(R{{"{}"}}{})",
                  question.structure ? instance.model.vocabulary.rewards[*question.structure] : "return",
                  optimum_text(question));
  if (task.asked_aim == Aim::Reach) return fmt::format("{} [ {} ]", head, reaching_path(task));
  return fmt::format("{} [ Cdiscount={} ]{}", head, Objective(instance, rewards).discount(), avoiding);
}

}  // namespace

std::string question_text(const Instance& instance, const RewardOptions& rewards) {
  const Question& question = instance.specification.question;
  return (question.text.empty() || question.is_amended ? composed_text(instance, rewards) : question.text) +
         (question.steps && question.discount.value_or(1) < 1
              ? fmt::format(" with a discount of {}", *question.discount)
              : "") +
         (question.structure && rewards.is_given() ? " with the reward options" : "");
}

}  // namespace pomshield
