#include "lib/api/call.hpp"

#include "lib/api/file_ledger.hpp"
#include "lib/api/layers.hpp"
#include "lib/api/operations/operations.hpp"

namespace pomshield {

namespace {

/// By the table's own spelling. `command` is null to take any.
OptionValues known_values(const OptionValues& values, const CommandSpec* command, bool skips_others) {
  OptionValues known;
  for (const auto& [name, texts] : values) {
    const OptionSpec* spec = find_option(name);
    if (spec == nullptr) fail(ErrorKind::Usage, "unknown option '{:.100}'{}", name, suggest_option(name));
    require_a_set(*spec, texts, {});
    if (command == nullptr || command->takes(spec->group)) {
      if (!texts.empty()) known[std::string(spec->name)] = texts;
    } else if (!skips_others) {
      fail(ErrorKind::Usage, "{} does not take the option '{}'", command->name, name);
    }
  }
  return known;
}

/// A region that was cut short is no ground to plan on.
const Solution* unless_stopped(const std::optional<Solution>& solution, const Monitor& monitor) {
  monitor.poll();
  return solution ? &*solution : nullptr;
}

const Options& without_a_world(const Options& options) {
  if (options.world || !options.world_constants.empty())
    fail(ErrorKind::Usage, "--world and --world-const are only for run and batch");
  return options;
}

/// The risk of a policy with lots holds only if they are really random.
Options in_the_real_world(Options options) {
  options.plan.draws_lots_by_entropy = !options.has_seed;
  return options;
}

const Options& with_shield(const Options& options) {
  require_shield(options);
  return options;
}

}  // namespace

Options options_for(std::string_view command, const ModelSource& source, const OptionValues& standing,
                    const OptionValues& given) {
  const CommandSpec* spec = find_command(command);
  const std::string_view section = spec == nullptr ? "run" : command;
  const OptionValues lower = known_values(standing, spec, true);
  const OptionValues upper = known_values(given, spec, false);
  Options options = parse_options(overlay(with_config(lower, section), with_config(upper, section)));
  options.config_files = config_files_of(lower);
  std::ranges::copy(config_files_of(upper), std::back_inserter(options.config_files));
  options.arguments = {source.name()};
  return options;
}

Outcome carry_out(const CommandSpec& command, const Options& options, Monitor& monitor,
                  const std::function<Outcome()>& work) {
  for (const std::string& warning : repetition_warnings(options.given)) monitor.warn(warning);
  FileLedger(command, options).check();
  Outcome outcome = work();
  try {
    monitor.poll();
  } catch (const Error& stop) {
    monitor.log(Level::Error, stop.render());
    outcome.failure = stop.kind();
    if (outcome.document.is_object()) outcome.document.update(error_document(stop));
  }
  Document document{std::move(outcome.document), outcome.episodes};
  if (options.output && !document.json.is_null() && outcome.may_replace_output) {
    warn_if_not_named_as_json(*options.output, monitor);
    document.write_atomically(*options.output);
  }
  outcome.document = std::move(document.json);
  return outcome;
}

Outcome operate(std::string_view command, ModelSource& source, const Options& options, Monitor& monitor) {
  for (const auto& [name, operation] : {std::pair("info", &info_command),
                                        {"solve", solve_command},
                                        {"check", check_command},
                                        {"evaluate", evaluate_command},
                                        {"view", view_command},
                                        {"query", query_command},
                                        {"run", run_command}}) {
    if (command == name) return operation(source, options, monitor);
  }
  if (command == "export" && options.plan.policy.file && options.output)
    return export_controller(source, options, monitor, {});
  fail(ErrorKind::Usage, "unknown command '{:.100}'", command);
}

Prepared::Prepared(ModelSource& source, const Options& options, Monitor& monitor)
    : loaded(source, without_a_world(options), monitor),
      solution(shield_for(loaded.instance, options, monitor)),
      planner(loaded.instance, unless_stopped(solution, monitor), options.plan, monitor) {}

ServedAgent::ServedAgent(ModelSource& source, const Options& options, Monitor& monitor)
    : prepared(source.kept(with_shield(options).limits), in_the_real_world(options), monitor),
      session(prepared.planner, options.run.seed,
              Replanning{prepared.loaded.request, options.solve, monitor,
                         source.builder(options, prepared.loaded.request, monitor)}) {}

}  // namespace pomshield
