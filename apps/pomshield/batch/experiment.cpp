#include "apps/pomshield/batch/experiment.hpp"

#include "lib/api/command_table.hpp"
#include "lib/api/layers.hpp"
#include "lib/base/text/json_reader.hpp"
#include "lib/base/text/phrases.hpp"

namespace pomshield::app {
namespace {

constexpr size_t kMostJobs = 100'000;

/// A set of options from one place in the file, and how a summary names it.
struct Layer {
  OptionValues values;
  std::optional<std::string> model;
  std::string label;
  /// The config files that a later layer has replaced by its own.
  std::vector<std::string> replaced_configs;
};

Layer stacked(Layer lower, const Layer& upper) {
  const char* gap = lower.label.empty() || upper.label.empty() ? "" : " ";
  std::vector<std::string>& replaced = lower.replaced_configs;
  if (upper.values.contains("config"))
    std::ranges::copy(config_files_of(lower.values), std::back_inserter(replaced));
  std::ranges::copy(upper.replaced_configs, std::back_inserter(replaced));
  return {overlay(std::move(lower.values), upper.values), upper.model ? upper.model : lower.model,
          lower.label + gap + upper.label, std::move(replaced)};
}

/// A config file that is replaced still has its say on the task, or its avoid set would be lost unasked.
OptionValues options_of(const Layer& layer) {
  OptionValues task = with_config({{"config", layer.replaced_configs}}, "run");
  std::erase_if(task,
                [](const auto& entry) { return find_option(entry.first)->group != Group::Specification; });
  return overlay(std::move(task), with_config(layer.values, "run"));
}

std::vector<Path> inputs_of(const Job& job, const Layer& layer) {
  std::vector<Path> inputs(layer.replaced_configs.begin(), layer.replaced_configs.end());
  inputs.push_back(job.model);
  for (const OptionValues* values : {&layer.values, &job.values}) {
    for (const auto& [name, texts] : *values) {
      for (const std::string& text : texts) {
        if (name != "cache-dir" && is_path(name, text)) inputs.emplace_back(text);
      }
    }
  }
  return inputs;
}

class ExperimentReader {
 public:
  ExperimentReader(const Path& path, const Limits& limits)
      : path_(path),
        root_(parse_json(*Source::from_file(path, limits.file_bytes),
                         {.kind = ErrorKind::Syntax, .as_typed = true})) {
    const std::vector<std::string> keys{"defaults", "cases", "grid", "schema", "$schema", "description"};
    if (!root_.is_object() || !root_["cases"].is_array() || root_["cases"].empty())
      refuse("the experiment", "it needs a list \"cases\" with at least one case");
    for (const auto& item : root_.items()) {
      if (std::ranges::find(keys, item.key()) == keys.end())
        refuse("the experiment", "unknown key '" + item.key() + "'" + suggestion(item.key(), keys));
    }
    if (root_.value("schema", InputJson(1)) != 1) refuse("schema", "this pomshield reads schema 1");
  }

  Layer defaults() const {
    Layer layer = layer_of(root_.value("defaults", InputJson::object()), "defaults");
    layer.label.clear();  // So that a job keeps its name when, say, the seed changes.
    return layer;
  }

  std::vector<Layer> cases() const {
    std::vector<Layer> layers;
    for (const InputJson& item : root_["cases"])
      layers.push_back(layer_of(item, fmt::format("cases[{}]", layers.size())));
    return layers;
  }

  std::vector<Layer> grid_points() const {
    const InputJson grid = root_.value("grid", InputJson::object());
    if (!grid.is_object()) refuse("grid", "expected an object");
    std::vector<Layer> points(1);
    for (const auto& [key, values] : grid.items()) {
      const std::string where = "grid." + key;
      if (!values.is_array() || values.empty()) refuse(where, "expected a list of at least one value");
      if (points.size() * values.size() * root_["cases"].size() > kMostJobs)
        refuse(where, fmt::format("a batch is limited to {} jobs", kMostJobs));
      std::vector<Layer> extended;
      for (const Layer& point : points) {
        // Under a key that is no option, each value is a whole set of options.
        for (const InputJson& value : values) {
          const bool is_set = value.is_object() && find_option(key) == nullptr;
          extended.push_back(stacked(point, layer_of(is_set ? value : InputJson{{key, value}}, where)));
        }
      }
      points = std::move(extended);
    }
    return points;
  }

  [[noreturn]] void refuse(std::string_view where, std::string_view why) const {
    throw Error(ErrorKind::Syntax, fmt::format("in {}: {}", where, why), {.file = path_.string()});
  }

 private:
  std::string text_of(const InputJson& value, const std::string& where) const {
    if (value.is_structured() || value.is_null()) refuse(where, "expected a string, a number, true or false");
    std::string text = value.is_string() ? value.get<std::string>() : value.dump();
    if (text.find('\0') != std::string::npos) refuse(where, "the text holds a zero byte");
    return text;
  }

  std::vector<std::string> texts_of(const OptionSpec& spec, const InputJson& value,
                                    const std::string& where) const {
    const bool by_name = value.is_object() && spec.name == "const";
    if (!by_name && !(value.is_array() && spec.arity == Arity::Many)) return {text_of(value, where)};
    std::vector<std::string> texts;
    for (const auto& item : value.items())
      texts.push_back((by_name ? item.key() + "=" : "") + text_of(item.value(), where));
    return texts;
  }

  Layer layer_of(const InputJson& object, const std::string& where) const {
    if (!object.is_object()) refuse(where, "expected an object");
    Layer layer;
    std::vector<std::string> words;
    for (const auto& [key, value] : object.items()) {
      const std::string here = fmt::format("{}.{}", where, key);
      const OptionSpec* spec = find_option(key);
      if (key == "model") {
        layer.model = (path_.parent_path() / text_of(value, here)).string();
        words.insert(words.begin(), Path(*layer.model).filename().string());
      } else if (spec != nullptr && (is_job_option(*spec) || key == "config")) {
        if (layer.values.contains(std::string(spec->name))) refuse(here, "the option is given twice");
        const auto& texts = layer.values[std::string(spec->name)] = texts_of(*spec, value, here);
        require_a_set(*spec, texts, {.file = path_.string()});
        words.push_back((key == "const" ? "" : key + "=") + join(texts, ","));
      } else if (key != "name") {
        refuse(where,
               fmt::format("'{}' is no option of a job{}", key, spec == nullptr ? suggest_option(key) : ""));
      }
    }
    layer.label = object.contains("name") ? text_of(object["name"], where + ".name") : join(words, " ");
    rebase_paths(layer.values, path_.parent_path());
    return layer;
  }

  Path path_;
  InputJson root_;
};

void keep_job_options(OptionValues& values) {
  std::erase_if(values, [](const auto& entry) { return !is_job_option(*find_option(entry.first)); });
}

}  // namespace

bool is_job_option(const OptionSpec& spec) {
  return spec.group == Group::General
             ? spec.name == "const" || spec.name == "threads" || spec.name == "lose-readings"
             : find_command("run")->takes(spec.group) && spec.name != "memory-limit";
}

std::vector<Job> read_experiment(const Path& path, const Options& command_line) {
  const ExperimentReader reader(path, command_line.limits);
  const Layer defaults = reader.defaults();
  const std::vector<Layer> points = reader.grid_points();
  JobNamer namer;
  std::vector<Job> jobs;
  for (const Layer& subject : reader.cases()) {
    for (const Layer& point : points) {
      const Layer layer = stacked(stacked(defaults, subject), point);
      const std::optional<std::string>& model = layer.model;
      if (!model)
        reader.refuse(fmt::format("cases[{}]", jobs.size() / points.size()), "it needs a \"model\"");
      Job& job = jobs.emplace_back(Job{{"", subject.label, point.label}, *model, {}, {}});
      Limits limits = command_line.limits;
      try {
        job.values = overlay(options_of(layer), command_line.given);
        keep_job_options(job.values);
        limits = parse_options(job.values).limits;
      } catch (const Error& error) {
        job.error = error;
      }
      job.inputs = inputs_of(job, layer);
      job.entry.id = namer.id_for(job, limits);
      job.entry.options["model"] = job.model.filename().string();
      for (const auto& [name, texts] : job.values) job.entry.options[name] = join(texts, ",");
    }
  }
  return jobs;
}

}  // namespace pomshield::app
