#include "lib/api/options.hpp"

#include <set>

#include "lib/api/option_table.hpp"
#include "lib/base/runtime/machine.hpp"

namespace pomshield {

Options parse_options(const OptionValues& values) {
  Options options{.given = values, .specification = task_from(values)};
  options.solve.cache = {CacheFolder::default_path()};
  options.use_threads(options.jobs = usable_cores());
  // In the order of the table, where a preset comes before what may override it.
  for (const OptionSpec& spec : option_table()) {
    const auto given = values.find(std::string(spec.name));
    if (given == values.end()) continue;
    const std::span<const std::string> all = given->second;
    for (const std::string& text : spec.arity == Arity::Many || all.empty() ? all : all.last(1)) {
      const OptionValue value{spec.name, text};
      // A script may well have no constants to give.
      if (text.empty() && !spec.name.ends_with("const")) refuse_empty_value(fmt::format("--{}", spec.name));
      if (spec.arity != Arity::Flag || value.as_flag()) spec.apply(options, value);
    }
  }

  std::vector<StateFunction>& factor_by = options.solve.factor_by;
  if (std::erase_if(factor_by, [](const StateFunction& one) { return one.text == "auto"; }) > 0 &&
      !factor_by.empty()) {
    fail(ErrorKind::Usage, "--factor-by auto cannot go with other --factor-by expressions");
  }
  options.solve.region_to_read = options.region;
  if (options.solve.engine == Engine::Sat) options.plan.question_work = 0;
  PolicyOptions& policy = options.plan.policy;
  policy.cache = options.solve.cache;
  policy.memory_limit = options.memory_limit;
  policy.max_text_bytes = options.limits.file_bytes;
  policy.question_work = options.plan.question_work;
  return options;
}

std::vector<std::string> repetition_warnings(const OptionValues& values) {
  std::vector<std::string> warnings;
  for (const auto& [name, texts] : values) {
    const OptionSpec& spec = *find_option(name);
    const bool states_task = spec.group == Group::Specification || spec.group == Group::Rewards ||
                             name == "shield" || name == "max-risk" || name == "region" ||
                             name == "lose-readings" || name == "world";
    if (!states_task || spec.arity != Arity::One) continue;
    if (std::ranges::count(texts, texts.back()) == std::ssize(texts)) continue;
    warnings.push_back(fmt::format("warning: --{} is given {} times, and only the last counts: {:.200}", name,
                                   texts.size(), texts.back()));
  }
  return warnings;
}

bool is_path(std::string_view option, const std::string& text) {
  const std::string_view kind = find_option(option)->value_name;
  return kind == "FILE" || kind == "DIR" || (kind == "PROPERTY" && is_property_file(text));
}

void rebase_paths(OptionValues& values, const Path& folder) {
  for (auto& [name, texts] : values) {
    for (std::string& text : texts) {
      if (!text.empty() && is_path(name, text)) text = (folder / text).string();
    }
  }
}

std::string extension_of(const Path& file) {
  std::string extension = file.extension().string();
  for (char& c : extension) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return extension;
}

bool is_named_as_foreign_format(const Path& file) {
  static const std::set<std::string> kExtensions{".pomdpx", ".xml",  ".jani", ".mdp", ".dpomdp", ".tra",
                                                 ".sm",     ".yaml", ".yml",  ".gz",  ".tgz",    ".xz",
                                                 ".bz2",    ".zst",  ".zip",  ".tar"};
  return kExtensions.contains(extension_of(file));
}

std::optional<ExportFormat> format_named_by(const Path& file) {
  static const std::map<std::string, ExportFormat> kByExtension{
      {".json", ExportFormat::JsonText},  {".dot", ExportFormat::Dot},     {".gv", ExportFormat::Dot},
      {".h", ExportFormat::CHeader},      {".hpp", ExportFormat::CHeader}, {".drn", ExportFormat::Drn},
      {".prism", ExportFormat::Prism},    {".pm", ExportFormat::Prism},    {".nm", ExportFormat::Prism},
      {".pomdp", ExportFormat::Cassandra}};
  const auto found = kByExtension.find(extension_of(file));
  return found == kByExtension.end() ? std::nullopt : std::optional(found->second);
}

bool is_named_as_exported_controller(const Path& file) {
  const ExportFormat format = format_named_by(file).value_or(ExportFormat::JsonText);
  return format != ExportFormat::JsonText && format != ExportFormat::Cassandra;
}

}  // namespace pomshield
