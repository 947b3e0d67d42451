#include "apps/pomshield/commands/commands.hpp"
#include "apps/pomshield/console.hpp"
#include "lib/api/operations/operations.hpp"
#include "lib/report/export/cassandra_export.hpp"
#include "lib/report/export/drn_export.hpp"
#include "lib/report/model_json.hpp"

namespace pomshield::app {

namespace {

ExportFormat export_format(const Options& options) {
  if (options.export_format) return *options.export_format;
  const Path file = options.output.value_or("");
  const std::optional<ExportFormat> named = format_named_by(file);
  if (named == ExportFormat::Prism || is_named_as_foreign_format(file))
    fail(ErrorKind::Usage,
         "a model cannot be written as a {} file: use .json, .pomdp or .drn, or say which with --format",
         file.extension().string());
  return named == ExportFormat::Cassandra || named == ExportFormat::Drn ? *named : ExportFormat::JsonText;
}

void export_to(PieceWriter out, const Model& model, const SpecificationRequest& request,
               const Options& options, const Monitor& monitor) {
  switch (export_format(options)) {
    case ExportFormat::JsonText:
      return export_json(model, monitor, out);
    case ExportFormat::Drn:
      return export_drn(model, monitor, out);
    case ExportFormat::Cassandra:
      return export_cassandra(Instance(model, specify(model, request, monitor), monitor), options.plan.reward,
                              options.negate_costs ? CostForm::NegativeRewards : CostForm::Costs, monitor,
                              out);
    default:
      fail(ErrorKind::Usage, "this format is for a controller, so it needs --policy FILE");
  }
}

}  // namespace

Outcome export_command(const Options& options, Monitor& monitor) {
  if (options.plan.policy.file) {
    ModelSource source(options.arguments[0]);
    return export_controller(source, options, monitor, print);
  }
  if (options.plan.max_risk || options.plan.max_risk_left)
    monitor.warn("note: a risk has no effect on an exported model; it counts with --policy FILE");
  if (options.specification.horizon) fail(ErrorKind::Usage, "an exported model cannot hold --horizon");
  if (options.prefix) fail(ErrorKind::Usage, "--prefix is only for a C header, which needs --policy FILE");
  const bool is_json = export_format(options) == ExportFormat::JsonText;
  if (options.json && !is_json && !options.output)
    fail(ErrorKind::Usage, "--json prints JSON alone, so this format needs -o FILE");
  if (options.negate_costs && export_format(options) != ExportFormat::Cassandra)
    fail(ErrorKind::Usage, "--negate-costs is only for --format cassandra");
  const SpecificationRequest request = options.specification.with_properties(options.limits);
  const auto shared = ModelSource(options.arguments[0]).model(options, request, monitor);
  const Model& model = *shared;
  monitor.begin("exporting");
  if (options.output) {
    if (!options.export_format && is_json) warn_if_not_named_as_json(*options.output, monitor);
    AtomicFile file(*options.output);
    export_to(PieceWriter([&](std::string_view text) { file.write(text); }), model, request, options,
              monitor);
    file.commit();
    if (!options.json)
      return {{}, model_line(model) + fmt::format("Written to {}\n", options.output->string())};
  }
  if (is_json || !options.output) {
    export_to(PieceWriter(print), model, request, options, monitor);
  } else {
    print(to_text(describe_model(model)) + "\n");
  }
  return {};
}

}  // namespace pomshield::app
