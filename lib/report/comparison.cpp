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

void compare_pair(const Result& base, const Result& fresh, Comparison& comparison) {
  const auto note = [&](std::string_view text) {
    comparison.notes.push_back(fmt::format("{}: {}", base.job, text));
  };
  const auto sum = [](std::span<const double> values) {
    return std::accumulate(values.begin(), values.end(), 0.0);
  };
  const double base_unsafe = sum(base.unsafe_visits);
  const double fresh_unsafe = sum(fresh.unsafe_visits);
  comparison.checks.push_back(
      {base.job, "unsafe_visits", base_unsafe, fresh_unsafe, {}, base_unsafe == 0 && fresh_unsafe > 0});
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

Comparison compare_results(std::span<const Result> base, std::span<const Result> fresh) {
  const auto usable =
      std::ranges::count_if(base, [](const Result& result) { return !result.returns.empty(); });
  if (usable == 0) fail(ErrorKind::Report, "the base has no episodes to compare with");
  Comparison comparison{.threshold = kFalseAlarmRate / static_cast<double>(2 * usable)};
  const std::vector<const Result*> partners = find_partners(base, fresh);
  for (size_t i = 0; i < base.size(); ++i) {
    if (base[i].returns.empty()) {
      comparison.notes.push_back(base[i].job + ": skipped, because the base has no report");
    } else if (partners[i] == nullptr || partners[i]->returns.empty()) {
      comparison.checks.push_back(
          {base[i].job, "episodes", static_cast<double>(base[i].returns.size()), 0, {}, true});
    } else {
      compare_pair(base[i], *partners[i], comparison);
    }
  }
  for (const Result& result : fresh) {
    if (std::ranges::find(partners, &result) == partners.end())
      comparison.notes.push_back(result.job + ": new, so not compared");
  }
  return comparison;
}

}  // namespace pomshield
