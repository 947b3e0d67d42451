#include "lib/report/comparison.hpp"

#include <numeric>

#include "lib/report/statistics.hpp"

namespace pomshield {
namespace {

/// For each result of `base`, its partner in `fresh` or null.
std::vector<const Result*> find_partners(std::span<const Result> base, std::span<const Result> fresh) {
  std::vector<const Result*> free;
  for (const Result& result : fresh) free.push_back(&result);
  std::vector<const Result*> partners;
  for (const Result& result : base) {
    const auto found = std::ranges::find(free, result.job, &Result::job);
    partners.push_back(found == free.end() ? nullptr : *found);
    if (found != free.end()) free.erase(found);
  }
  if (std::ranges::count(partners, nullptr) != std::ssize(free)) return partners;
  auto next = free.begin();
  for (const Result*& partner : partners) {
    if (partner == nullptr) partner = *next++;
  }
  return partners;
}

/// The smallest p-value that samples of these sizes can give.
double finest_p_value(size_t first, size_t second) {
  double p = 1;
  for (size_t i = 1; i <= first; ++i) p *= static_cast<double>(i) / static_cast<double>(second + i);
  return p;
}

/// Without what a property adds to the spelling of a set, so `!(!"lava")` is `lava`.
std::string plain_spelling(std::string text) {
  std::erase_if(text, [](char c) { return c == ' ' || c == '"'; });
  const bool negated_twice = text.starts_with("!(!") && text.ends_with(')');
  const std::string inner = negated_twice ? text.substr(3, text.size() - 4) : "";
  return negated_twice && inner.find_first_of("()&|?<>=") == std::string::npos ? inner : text;
}

/// How the two tasks differ, or nothing if they are the same.
std::optional<std::string> task_difference(const Result& base, const Result& fresh) {
  const StoredTask& old = base.task;
  const StoredTask& now = fresh.task;
  const std::string change = fmt::format("reach {:.200}, avoid {:.200} became reach {:.200}, avoid {:.200}",
                                         old.reach, old.avoid, now.reach, now.avoid);
  // The states of two models cannot be matched, but an avoid set that is gone still shows.
  if (base.fingerprint != fresh.fingerprint)
    return old.avoid_states > 0 && now.avoid == "false" ? std::optional("the avoid set is gone: " + change)
                                                        : std::nullopt;
  if (old.reach_states != now.reach_states || old.avoid_states != now.avoid_states)
    return "the task differs: " + change;
  if (!old.fingerprint.empty() && !now.fingerprint.empty())
    return old.fingerprint == now.fingerprint ? std::nullopt : std::optional("the task differs: " + change);
  if (plain_spelling(old.reach) == plain_spelling(now.reach) &&
      (old.avoid_states == 0 || plain_spelling(old.avoid) == plain_spelling(now.avoid)))
    return std::nullopt;
  return "the task is written differently, and a report is too old to show that it is the same: " + change;
}

void compare_pair(const Result& base, const Result& fresh, TaskChange task_change, Comparison& comparison) {
  const auto note = [&](std::string_view text) {
    comparison.notes.push_back(fmt::format("{}: {}", base.job, text));
  };
  const auto sum = [](std::span<const double> values) {
    return std::accumulate(values.begin(), values.end(), 0.0);
  };
  if (const auto difference = task_difference(base, fresh)) {
    const bool fails = task_change == TaskChange::Fail;
    comparison.checks.push_back({base.job,
                                 "task",
                                 static_cast<double>(base.task.avoid_states),
                                 static_cast<double>(fresh.task.avoid_states),
                                 {},
                                 fails,
                                 *difference});
    note(*difference + (fails ? " (--accept-task-change accepts it)" : ""));
  }
  const double base_unsafe = sum(base.unsafe_visits);
  const double fresh_unsafe = sum(fresh.unsafe_visits);
  const double risk = fresh.risk.value_or(0);
  if (risk > 0) {
    const double p = p_value_binomial(fresh.failures, fresh.returns.size(), risk);
    const double rate = static_cast<double>(fresh.failures) / static_cast<double>(fresh.returns.size());
    comparison.checks.push_back(
        {base.job, "risk", risk, rate, p, p < comparison.threshold,
         fmt::format("{:.4g} of the episodes failed, but the guarantee is {:.4g}", rate, risk)});
    if (base.risk.value_or(0) < risk)
      note(fmt::format("the accepted risk has risen from {:.4g} to {:.4g}", base.risk.value_or(0), risk));
  } else {
    const bool is_excused = base_unsafe > 0 && !fresh.risk;
    comparison.checks.push_back(
        {base.job, "unsafe_visits", base_unsafe, fresh_unsafe, {}, fresh_unsafe > 0 && !is_excused});
  }
  for (const auto& [measure, values] :
       {std::pair("goal_rate", &Result::goals), {"mean_return", &Result::returns}}) {
    const double p = p_value_lower(base.*values, fresh.*values, comparison.threshold);
    comparison.checks.push_back(
        {base.job, measure, mean_of(base.*values), mean_of(fresh.*values), p, p < comparison.threshold});
  }
  if (base.job != fresh.job) note("compared with " + fresh.job);
  if (base.fingerprint != fresh.fingerprint) note("the two models differ");
  if (base.partial || fresh.partial) note("a report is partial");
  if (finest_p_value(base.returns.size(), fresh.returns.size()) >= comparison.threshold) {
    note("there are too few episodes to show a lower goal rate or return");
  }
}

}  // namespace

Comparison compare_results(std::span<const Result> base, std::span<const Result> fresh,
                           TaskChange task_change) {
  const auto usable =
      std::ranges::count_if(base, [](const Result& result) { return !result.returns.empty(); });
  if (usable == 0) fail(ErrorKind::Report, "the base has no episodes to compare with");
  const auto under_risk =
      std::ranges::count_if(fresh, [](const Result& result) { return result.risk > 0.0; });
  Comparison comparison{.threshold = kFalseAlarmRate / static_cast<double>(2 * usable + under_risk)};
  const std::vector<const Result*> partners = find_partners(base, fresh);
  for (size_t i = 0; i < base.size(); ++i) {
    if (base[i].returns.empty()) {
      comparison.notes.push_back(base[i].job + ": skipped, because the base has no report");
    } else if (partners[i] == nullptr || partners[i]->returns.empty()) {
      comparison.checks.push_back(
          {base[i].job, "episodes", static_cast<double>(base[i].returns.size()), 0, {}, true});
    } else {
      compare_pair(base[i], *partners[i], task_change, comparison);
    }
  }
  for (const Result& result : fresh) {
    if (std::ranges::find(partners, &result) == partners.end())
      comparison.notes.push_back(result.job + ": new, so not compared");
  }
  return comparison;
}

}  // namespace pomshield
