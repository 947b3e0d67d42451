#include "lib/api/layers.hpp"

#include <set>

#include "lib/api/config_file.hpp"
#include "lib/load/constant_ranges.hpp"

namespace pomshield {

namespace {

std::vector<std::string> overlay_constants(std::span<const std::string> lower,
                                           std::vector<std::string> upper) {
  std::set<std::string> overridden;
  for (const auto& item : split_constants(upper)) overridden.insert(item.first);
  for (const auto& [name, text] : split_constants(lower)) {
    if (!overridden.contains(name)) upper.push_back(text);
  }
  return upper;
}

}  // namespace

OptionValues overlay(OptionValues lower, const OptionValues& upper) {
  yield_task(lower, upper);
  for (const auto& [one, other] :
       {std::pair("no-cache", "cache-dir"), {"quiet", "verbose"}, {"policy-budget", "policy-time"}}) {
    if (upper.contains(one)) lower.erase(other);
    if (upper.contains(other)) lower.erase(one);
  }
  for (const auto& [name, values] : upper) {
    lower[name] = name == "const" && lower.contains(name) ? overlay_constants(lower[name], values) : values;
  }
  return lower;
}

std::vector<Path> config_files_of(const OptionValues& values) {
  const auto found = values.find("config");
  return found == values.end() ? std::vector<Path>()
                               : std::vector<Path>(found->second.begin(), found->second.end());
}

OptionValues with_config(OptionValues values, std::string_view command) {
  OptionValues limit;
  if (const auto given = values.find("max-file-size"); given != values.end()) limit.insert(*given);
  OptionValues from_files;
  for (const Path& path : config_files_of(values))
    from_files = overlay(std::move(from_files), read_config(path, command, parse_options(limit).limits));
  values.erase("config");
  return overlay(std::move(from_files), values);
}

}  // namespace pomshield
