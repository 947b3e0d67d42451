#include "lib/load/loader.hpp"

#include "lib/base/io/gzip.hpp"
#include "lib/base/runtime/budget.hpp"
#include "lib/base/text/phrases.hpp"
#include "lib/load/drn_builder.hpp"
#include "lib/load/model_cache.hpp"
#include "lib/load/prism/builder.hpp"
#include "lib/load/prism/choice_names.hpp"
#include "lib/load/table_builder.hpp"
#include "lib/model/lost_readings.hpp"
#include "parser/cassandra/reader.hpp"
#include "parser/pomdpx/reader.hpp"

namespace pomshield {

namespace {

std::string_view without_indent(std::string_view text) {
  return text.substr(std::min(text.find_first_not_of(" \t\n\f\v"), text.size()));
}

/// The text from its first line that is no comment in any of the formats.
std::string_view without_header_comments(std::string_view text) {
  for (text = without_indent(text); text.starts_with('#') || text.starts_with("//");)
    text = without_indent(text.substr(std::min(text.find('\n'), text.size())));
  return text;
}

/// No PRISM file starts with a word and a colon.
bool looks_like_cassandra(std::string_view start) {
  const std::string_view word = start.substr(0, start.find_first_of(" \t\n:"));
  const bool is_word =
      !word.empty() && std::ranges::all_of(word, [](unsigned char c) { return std::isalpha(c) != 0; });
  return is_word && (word == "start" || without_header_comments(start.substr(word.size())).starts_with(':'));
}

Model build_by_format(std::unique_ptr<Source> source, const LoadRequest& request, Monitor& monitor) {
  const std::string_view start = without_header_comments(source->text());
  if (start.starts_with('<'))
    return build_from_tables(pomdpx::read(*source, request.limits, monitor), request, monitor);
  if (start.starts_with('@')) return build_from_drn(drn::read(*source, request.limits, monitor), request);
  if (looks_like_cassandra(start))
    return build_from_tables(cassandra::read(*source, request.limits, monitor), request, monitor);
  return build_prism_model(std::move(source), request, monitor);
}

Model build_and_store(std::unique_ptr<Source> source, Fingerprint key, const LoadRequest& request,
                      Monitor& monitor) {
  monitor.poll();
  monitor.begin("states built");
  std::vector<std::string> warnings;
  Monitor recording(&monitor, [&](Level level, const std::string& message) {
    if (level == Level::Notice) warnings.push_back(message);
    monitor.log(level, message);
  });
  Model model = build_by_format(std::move(source), request, recording);
  model.fingerprint = fingerprint_of(model);
  if (request.cache) store_model(*request.cache, key, model, warnings, monitor);
  return model;
}

/// An agent that sees the state can tell any two choices apart, once they have names.
Model with_distinct_choices(Model model, const Monitor& monitor) {
  if (model.clashes.empty() || !model.expressions->program.fully_observed) return model;
  return with_named_choices(model, monitor);
}

}  // namespace

Model load_model(std::unique_ptr<Source> source, const LoadRequest& request, Monitor& monitor) {
  const Stopwatch watch;
  const Fingerprint key = model_key(*source, request);
  monitor.begin("loading the model");
  std::optional<Model> stored =
      request.cache ? load_stored_model(*request.cache, key, *source, request, monitor) : std::nullopt;
  const bool is_stored = stored.has_value();
  Model whole = with_distinct_choices(
      is_stored ? std::move(*stored) : build_and_store(std::move(source), key, request, monitor), monitor);

  Model model = request.loss_of_readings > 0 ? with_lost_readings(whole, request.loss_of_readings, monitor)
                                             : std::move(whole);
  monitor.log(Level::Detail, fmt::format("{} {} states in {}", is_stored ? "loaded" : "built",
                                         model.pomdp.state_count(), format_duration(watch.seconds())));
  model.seconds_build = watch.seconds();
  return model;
}

Model load_model(const Path& file, const LoadRequest& request, Monitor& monitor) {
  auto source = std::make_unique<Source>(file.string(), read_unpacked(file, request.limits.file_bytes));
  return load_model(std::move(source), request, monitor);
}

}  // namespace pomshield
