#include "lib/api/options.hpp"

#include "lib/api/option_table.hpp"
#include "lib/base/machine.hpp"

namespace pomshield {
namespace {

/// `overlay` never leaves these together, so they come from one source.
void refuse_two_tasks(const OptionValues& values) {
  if (!values.contains("property")) return;
  if (values.contains("base-property")) fail(ErrorKind::Usage, "--property cannot go with --base-property");
  if (values.contains("reach")) {
    fail(ErrorKind::Usage,
         "--property states the whole specification, so it cannot go with --reach; to replace "
         "one half of it, give it as --base-property");
  }
}

}  // namespace

Options parse_options(const OptionValues& values) {
  Options options{.given = values};
  options.solve.cache = {CacheFolder::default_path()};
  options.use_threads(options.jobs = usable_cores());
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
  refuse_two_tasks(values);
  options.specification.avoid_adds = values.contains("property") && values.contains("avoid");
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
      if (is_path(name, text)) text = (folder / text).string();
    }
  }
}

std::optional<ExportFormat> format_named_by(const Path& file) {
  static const std::map<std::string, ExportFormat> kByExtension{
      {".json", ExportFormat::JsonText},  {".dot", ExportFormat::Dot},     {".gv", ExportFormat::Dot},
      {".h", ExportFormat::CHeader},      {".hpp", ExportFormat::CHeader}, {".drn", ExportFormat::Drn},
      {".prism", ExportFormat::Prism},    {".pm", ExportFormat::Prism},    {".nm", ExportFormat::Prism},
      {".pomdp", ExportFormat::Cassandra}};
  const auto found = kByExtension.find(file.extension().string());
  return found == kByExtension.end() ? std::nullopt : std::optional(found->second);
}

bool is_named_as_exported_controller(const Path& file) {
  const ExportFormat format = format_named_by(file).value_or(ExportFormat::JsonText);
  return format != ExportFormat::JsonText && format != ExportFormat::Cassandra;
}

}  // namespace pomshield
