#pragma once

#include <span>
#include <string>
#include <vector>

#include "lib/base/runtime/monitor.hpp"

namespace pomshield {

/// The constants for one row of a table.
struct ConstantChoice {
  std::vector<std::string> lists;                           // All of them, without ranges.
  std::vector<std::pair<std::string, std::string>> varied;  // The name and value of each that has a range.
};

/// Every combination of the values in ranges such as "N=4:2:10", the last range varying fastest. Without a
/// range there is one, in which nothing is varied.
std::vector<ConstantChoice> expand_ranges(std::span<const std::string> lists, const Monitor& monitor);

/// "N=6,slip=.1" as its items, each with its name.
std::vector<std::pair<std::string, std::string>> split_constants(std::span<const std::string> lists);

}  // namespace pomshield
