#pragma once

#include <span>
#include <string>
#include <vector>

#include "lib/report/results.hpp"

namespace pomshield {

/// The chance that a whole comparison fails on goal rates or returns when nothing has changed.
inline constexpr double kFalseAlarmRate = 0.005;

struct Check {
  std::string job;
  std::string measure;
  double base;
  double fresh;
  std::optional<double> p_value;
  bool regressed;
  std::string reason;  // Where the figures do not say it.
};

struct Comparison {
  std::vector<Check> checks;
  double threshold = 0;  // For each p-value: the false alarm rate, shared out among the tests.
  std::vector<std::string> notes;

  bool passed() const { return std::ranges::none_of(checks, &Check::regressed); }
};

enum class TaskChange : uint8_t { Fail, Accept };

/// Pairs jobs by name, and the rest in order if equally many are left. A job that `fresh` lacks is a
/// regression.
Comparison compare_results(std::span<const Result> base, std::span<const Result> fresh,
                           TaskChange task_change = TaskChange::Fail);

Json comparison_json(const Comparison& comparison);
std::string comparison_table(const Comparison& comparison);
std::string comparison_junit(const Comparison& comparison);

}  // namespace pomshield
