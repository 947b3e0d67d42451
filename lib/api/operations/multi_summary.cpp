#include "lib/api/operations/multi_summary.hpp"

#include "lib/base/text/phrases.hpp"

namespace pomshield {

namespace {

/// A value that meets its bound to 12 digits reads as that bound, and not as 0.9499999.
std::string attained_text(const MixedPolicy& policy, Criteria criteria, size_t objective) {
  const Criterion& criterion = *criteria[objective];
  const double value = criterion.attained(policy.value(objective));
  const std::optional<Threshold>& threshold = criterion.question().threshold;
  const bool is_at_bound =
      threshold && !threshold->is_met_by(value) && policy.value(objective) >= bound_of(criterion).tolerated;
  return format_bound(is_at_bound ? threshold->limit : value, criterion.quantity.is_negated ? 1 : -1);
}

std::string objective_line(const std::string& value, const Criterion& criterion) {
  return fmt::format("    {}: {}\n", criterion.question().text, value);
}

std::string mixed_policy_lines(std::string_view heading, const MixedPolicy& policy, Criteria criteria) {
  const size_t nodes = policy.controller.nodes.size();
  const size_t lots = policy.controller.lots.size();
  std::string lines =
      fmt::format("  {} certificate checked, {} node{}{}\n", heading, nodes, nodes == 1 ? "" : "s",
                  lots > 1 ? fmt::format(", draws one of {} starts", lots) : "");
  for (size_t i = 0; i < criteria.size(); ++i)
    lines += objective_line(attained_text(policy, criteria, i), *criteria[i]);
  return lines;
}

std::string front_lines(const Front& front, Criteria criteria, const std::string& remark) {
  if (front.points.empty())
    return fmt::format("  Front:  no policy{} has finite totals {}\n",
                       front.is_empty ? "" : " that was found", remark);
  std::string lines = fmt::format("  Front:  {} point{}, certificates checked {}\n", front.points.size(),
                                  front.points.size() == 1 ? "" : "s", remark);
  for (size_t position = 0; position < front.points.size(); ++position) {
    std::string line = fmt::format("  {:>6}", position + 1);
    for (size_t i = 0; i < criteria.size(); ++i) {
      if (!criteria[i]->is_bounded())
        line += fmt::format("  {:<12}", attained_text(front.points[position], criteria, i));
    }
    lines += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  }
  return lines;
}

std::string shortfall_lines(const MultiAnswer& answer, Criteria criteria) {
  std::string lines = answer.closest ? mixed_policy_lines("Nearest:", *answer.closest, criteria) : "";
  if (!answer.best_alone.empty()) lines += "  The best for each bound by itself:\n";
  for (size_t i = 0; i < answer.best_alone.size(); ++i) {
    if (const std::optional<Interval>& best = answer.best_alone[i])
      lines += objective_line(format_interval(*best), *criteria[i]);
  }
  return lines;
}

}  // namespace

std::string multi_lines(const MultiAnswer& answer, Criteria criteria, double seconds) {
  const auto asked = criteria.size() - std::ranges::count_if(criteria, &Criterion::is_bounded);
  const std::string remark =
      fmt::format("({}, {})", answer.is_closed ? "closed" : "not closed; --policy-time may narrow it",
                  format_duration(seconds));
  std::string lines;
  if (asked == 0) {
    lines = fmt::format("  Holds:  {} {}\n",
                        !answer.is_feasible   ? "undecided"
                        : *answer.is_feasible ? "true"
                                              : "false",
                        remark);
  } else if (answer.is_feasible == false) {
    lines = fmt::format("  Value:  none, since no policy meets the bounds {}\n", remark);
  } else if (answer.optimum) {
    lines = fmt::format("  Value:  {} {}\n", format_interval(*answer.optimum), remark);
  } else {
    lines = front_lines(answer.front, criteria, remark);
    if (answer.may_have_infinite_totals)
      lines +=
          "  Policies with an infinite total are left out, though they may do better in another objective.\n";
  }
  if (answer.policy) lines += mixed_policy_lines("Policy:", *answer.policy, criteria);
  if (!answer.is_feasible && asked < criteria.size())
    lines += "  No policy was found that meets the bounds, and none is ruled out.\n";
  return answer.is_feasible == true || asked == criteria.size() ? lines
                                                                : lines + shortfall_lines(answer, criteria);
}

std::string multi_evaluation_lines(const Json& holds, std::span<const Answer> answers, Criteria criteria) {
  std::string lines = std::ranges::any_of(criteria, &Criterion::is_bounded)
                          ? fmt::format("  Holds:  {}\n", holds.is_null() ? "undecided" : to_text(holds))
                          : "";
  lines += "  Values of this controller:\n";
  for (size_t i = 0; i < answers.size(); ++i)
    lines += objective_line(format_interval(answers[i].bounds), *criteria[i]);
  return lines;
}

}  // namespace pomshield
