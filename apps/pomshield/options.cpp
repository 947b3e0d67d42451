#include "apps/pomshield/options.hpp"

#include <sched.h>

#include <set>

#include "apps/pomshield/config_file.hpp"
#include "apps/pomshield/option_table.hpp"
#include "parser/expression_parser.hpp"

namespace pomshield::app {
namespace {

size_t usable_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

/// "N=6,slip=.1" as its items, each with its name.
std::vector<std::pair<std::string, std::string>> split_constants(std::span<const std::string> lists) {
  std::vector<std::pair<std::string, std::string>> items;
  for (const std::string& list : lists) {
    const Source source("--const", list);
    const auto constants = prism::parse_constant_list(source, Limits());
    for (size_t i = 0; i < constants.size(); ++i) {
      const size_t start = constants[i].name.at.offset;
      const size_t end = i + 1 < constants.size() ? source.text().rfind(',', constants[i + 1].name.at.offset)
                                                  : source.text().size();
      items.emplace_back(constants[i].name.text, source.text().substr(start, end - start));
    }
  }
  return items;
}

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

Options parse_options(const OptionValues& values) {
  Options options{.given = values};
  options.solve.cache_folder = RegionCache::default_folder();
  options.jobs = options.solve.threads = options.run.threads = usable_cores();
  // In the order of the table, where a preset comes before what may override it.
  for (const OptionSpec& spec : option_table()) {
    const auto given = values.find(std::string(spec.name));
    if (given == values.end()) continue;
    const std::span<const std::string> all = given->second;
    for (const std::string& text : spec.arity == Arity::Many || all.empty() ? all : all.last(1)) {
      const OptionValue value{spec.name, text};
      if (spec.arity != Arity::Flag || value.as_flag()) spec.apply(options, value);
    }
  }
  if (options.specification.property && (options.specification.reach || options.specification.avoid)) {
    fail(ErrorKind::Usage,
         "--property states the whole specification, so it cannot go with --reach or --avoid");
  }
  std::vector<std::string>& factor_by = options.solve.factor_by;
  if (std::erase(factor_by, "auto") > 0 && !factor_by.empty()) {
    fail(ErrorKind::Usage, "--factor-by auto cannot go with other --factor-by expressions");
  }
  options.solve.region_to_read = options.region;
  if (options.solve.engine == Engine::Sat) options.plan.question_work = 0;
  return options;
}

OptionValues overlay(OptionValues lower, const OptionValues& upper) {
  for (const auto& [one, other] : {std::pair("property", "reach"),
                                   {"property", "avoid"},
                                   {"no-cache", "cache-dir"},
                                   {"quiet", "verbose"}}) {
    if (upper.contains(one)) lower.erase(other);
    if (upper.contains(other)) lower.erase(one);
  }
  for (const auto& [name, values] : upper) {
    lower[name] = name == "const" && lower.contains(name) ? overlay_constants(lower[name], values) : values;
  }
  return lower;
}

OptionValues with_config(OptionValues values, std::string_view command) {
  const auto config = values.extract("config");
  if (config.empty()) return values;
  OptionValues limit;
  if (const auto given = values.find("max-file-size"); given != values.end()) limit.insert(*given);
  OptionValues from_files;
  for (const std::string& path : config.mapped()) {
    from_files = overlay(std::move(from_files), read_config(path, command, parse_options(limit).limits));
  }
  return overlay(std::move(from_files), values);
}

void rebase_paths(OptionValues& values, const Path& folder) {
  for (auto& [name, texts] : values) {
    const std::string_view kind = find_option(name)->value_name;
    for (std::string& text : texts) {
      if (kind == "FILE" || kind == "DIR" || (name == "property" && is_property_file(text)))
        text = (folder / text).string();
    }
  }
}

}  // namespace pomshield::app
