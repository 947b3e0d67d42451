#include "apps/pomshield/batch/job_runner.hpp"

#include "lib/api/option_table.hpp"

namespace pomshield::app {
namespace {

std::string options_key(const Job& job, std::initializer_list<Group> groups) {
  OptionValues chosen = job.values;
  std::erase_if(chosen, [&](const auto& entry) {
    return entry.first == "threads" ||
           std::ranges::find(groups, find_option(entry.first)->group) == groups.end();
  });
  return to_text(chosen);
}

}  // namespace

std::string JobRunner::key_of(const Job& job) {
  std::string key = options_key(job, {Group::General, Group::Limits}) + job.model.string();
  // Properties that may declare something are part of the model.
  for (const auto& [name, texts] : job.values) {
    if (find_option(name)->value_name != "PROPERTY") continue;
    if (is_property_file(texts.back()) || texts.back().find(';') != std::string::npos)
      key += '\n' + texts.back();
  }
  return key;
}

Document JobRunner::report_for(const Job& job, const Path& output, JobShare share,
                               const Monitor& batch_monitor) {
  if (job.error) throw Error(*job.error);
  Options options = parse_options(job.values);
  options.arguments = {job.model.string()};
  options.output = output;
  if (!job.values.contains("threads")) options.use_threads(share.threads);
  options.plan.policy.memory_limit = share.memory_limit;
  Monitor monitor(&batch_monitor);

  const SpecificationRequest request = options.specification.with_properties(options.limits);
  ModelSource source(options.arguments[0]);
  const Model& model = *model_.get([&] {
    return std::make_unique<std::shared_ptr<const Model>>(source.model(options, request, monitor));
  });
  const Instance& instance = slot(instances_, options_key(job, {Group::Specification})).get([&] {
    return std::make_unique<Instance>(model, specify(model, request, monitor), monitor);
  });
  if (options.solve.shield == ShieldKind::None)
    return run_to_report(source, instance, nullptr, options, monitor).document;
  const SolveOptions solving = solving_for_an_agent(instance, options);
  const Solution& solution =
      slot(solutions_, options_key(job, {Group::Specification, Group::Shield}) +
                           (solving.needs_verdict ? "" : "\nunder a risk"))
          .get([&] { return std::make_unique<Solution>(solve_logged(instance, solving, monitor)); });
  monitor.poll();

  return run_to_report(source, instance, &solution, options, monitor).document;
}

}  // namespace pomshield::app
