#include "lib/api/operations/operations.hpp"
#include "lib/api/operations/under_risk.hpp"
#include "lib/policy/small/given_controller.hpp"
#include "lib/report/controller_about.hpp"
#include "lib/report/export/c_export.hpp"
#include "lib/report/export/dot_export.hpp"
#include "lib/report/export/drn_export.hpp"
#include "lib/report/export/prism_export.hpp"
#include "lib/report/question_text.hpp"

namespace pomshield {

namespace {

ExportFormat controller_format(const Options& options) {
  const std::optional<ExportFormat> named = format_named_by(options.output.value_or(""));
  const Path extension = options.output.value_or("").extension();
  if (!options.export_format && !named && !extension.empty()) {
    fail(ErrorKind::Usage,
         "'{}' names no format: use .json, .dot, .h, .drn or .prism, or --format; view draws a page",
         extension.string());
  }
  const ExportFormat format = options.export_format.value_or(named.value_or(ExportFormat::JsonText));
  if (format == ExportFormat::Cassandra || options.negate_costs)
    fail(ErrorKind::Usage,
         "a policy cannot be written as a Cassandra file; it can as json, dot, c, drn or prism");
  if (options.prefix && format != ExportFormat::CHeader)
    fail(ErrorKind::Usage, "--prefix is only for a C header");
  if (options.json && format != ExportFormat::JsonText && !options.output)
    fail(ErrorKind::Usage, "--json prints JSON alone, so this format needs -o FILE");
  return format;
}

/// The given controller on the model, with its certified value.
struct GivenOnModel {
  /// With `is_whole`, the chain is one to write out.
  GivenOnModel(ModelSource& source, const Options& options, bool is_whole, Monitor& monitor)
      : given(read_given_policy(options, monitor)),
        loaded(source, for_a_given_controller(options), monitor),
        quantity(Quantity::asked(loaded.instance, options.plan.reward)),
        under(is_under_a_risk(loaded.instance, options)
                  ? std::make_unique<UnderRisk>(loaded.instance, options, monitor)
                  : nullptr),
        rules(rules_of(given, loaded.instance, quantity, monitor)),
        running(rules, loaded.instance, given.path, scope(is_whole, options.plan.policy.precision), monitor) {
    if (under) {
      const Checked<RatedPolicy> checked = rate_given(under->task, running.chain, monitor);
      rated = checked.certified;
      flaw = rated ? under->find_excess(*rated, monitor) : checked.flaw;
      return;
    }
    const Checked<CertifiedPolicy> checked = running.certify(quantity.payoff, monitor);
    flaw = checked.certified ? find_excess_of_risk(*checked.certified, quantity, options, monitor)
                             : checked.flaw;
    if (checked.certified) value = checked.certified->value();
  }

  InducedChain::Scope scope(bool is_whole, double precision) const {
    InducedChain::Scope scope =
        is_whole ? InducedChain::Scope{.keeps_twins = true}
                 : scope_for(under ? under->task.chance().payoff : quantity.payoff, precision);
    if (under) scope.running = &under->task.running().problem;
    return scope;
  }
  double shown() const {
    return rated ? under->shown(*rated) : quantity.attained(quantity.shown(value, value));
  }
  Json about(const Options& options, const Monitor& monitor) const {
    return rated ? under->about(running.chain, *rated, monitor)
                 : about_controller(running.chain, loaded.instance, options.plan.reward, value, options.grid,
                                    monitor);
  }

  GivenPolicy given;
  Loaded loaded;
  Quantity quantity;
  std::unique_ptr<UnderRisk> under;  // Null unless its return counts under a risk.
  const RuleController& rules;
  ControllerOnTask running;
  double value = quantity.payoff.of_giving_up();
  std::optional<RatedPolicy> rated;  // In place of that, under a risk.
  Flaw flaw;
};

/// A policy file was made for one model and task, and its user may not know that these are others.
void require_own_task(const GivenOnModel& found, const Options& options, const Monitor& monitor) {
  if (!found.given.stored)
    return warn_if_its_property_is_missing(found.given, found.loaded.instance, options, monitor);
  const PolicyOrigin& own = found.given.stored->origin;
  const PolicyOrigin asked = found.quantity.origin(found.loaded.instance);
  if (own.model != asked.model)
    refuse_policy(found.given.path, "it belongs to another model, or to other constants");
  if (own.specification != asked.specification)
    monitor.warn(
        fmt::format("warning: the policy '{}' was made for another task; give the same property as to check",
                    found.given.path.string()));
}

}  // namespace

Outcome export_controller(ModelSource& source, const Options& options, Monitor& monitor,
                          const TextSink& standard_output) {
  const ExportFormat format = controller_format(options);
  const bool is_chain = format == ExportFormat::Drn || format == ExportFormat::Prism;
  monitor.begin("evaluating the controller");
  const GivenOnModel found(source, options, is_chain, monitor);
  require_own_task(found, options, monitor);
  if (found.flaw) refuse_policy(found.given.path, *found.flaw);
  const Instance& instance = found.loaded.instance;
  const RewardOptions& rewards = options.plan.reward;
  const double shown = found.shown();
  const std::string attains =
      fmt::format("{} attains {}", question_text(instance, rewards),
                  found.rated ? found.under->describe(*found.rated)
                              : format_bound(shown, found.quantity.is_negated ? 1 : -1));
  Outcome outcome{
      .document = {{"nodes", found.rules.nodes.size()}, {"policy_value", json_number(shown)}},
      .summary = model_line(found.loaded.model) +
                 fmt::format("Policy:   {} node{}; {}, certificate checked\n", found.rules.nodes.size(),
                             found.rules.nodes.size() == 1 ? "" : "s", attains),
      .may_replace_output = false};
  if (found.rated) outcome.document["risk"] = json_number(found.under->risk_of(found.rated->chances()));
  monitor.begin("exporting");
  std::optional<AtomicFile> file;
  if (options.output) file.emplace(*options.output);
  PieceWriter out([&](std::string_view text) { file ? file->write(text) : standard_output(text); });
  if (is_chain) {
    const ChainExport chain(found.running.chain, instance, rewards, monitor);
    format == ExportFormat::Drn ? export_drn(chain, monitor, out) : export_prism(chain, monitor, out);
    outcome.document.update({{"states", chain.size()}, {"property", chain.property()}});
    outcome.summary +=
        fmt::format("Chain:    {} states, on which {} is its value\n", chain.size(), chain.property());
  } else if (format == ExportFormat::CHeader) {
    const uint64_t bytes =
        export_c_header(found.rules, instance.model, options.prefix.value_or("pomshield"),
                        fmt::format("On {}, {}.", instance.model.vocabulary.file_name, attains), out);
    outcome.document["table_bytes"] = bytes;
    outcome.summary += fmt::format("Tables:   {} bytes\n", bytes);
  } else if (format == ExportFormat::Dot) {
    export_dot(found.rules, found.running.chain, out);
  } else {
    out.print("{}", controller_text(found.rules, found.about(options, monitor)));
    out.flush();
  }
  if (!file) return {};
  file->commit();
  outcome.document["file"] = options.output->string();
  outcome.summary += fmt::format("Written to {}\n", options.output->string());
  return outcome;
}

void draw_controller(ModelSource& source, const Options& options, Monitor& monitor, const TextSink& write) {
  const GivenOnModel found(source, options, false, monitor);
  if (options.plan.max_risk && found.flaw)
    monitor.warn(fmt::format("warning: '{}': {}", found.given.path.string(), *found.flaw));
  render_controller_page(found.given.path.string(), found.rules, InputJson(found.about(options, monitor)),
                         write);
}

}  // namespace pomshield
