#include "apps/pomshield/commands/commands.hpp"
#include "lib/api/command_table.hpp"
#include "lib/api/operations/under_risk.hpp"
#include "lib/api/stages.hpp"
#include "lib/certify/certified_policy.hpp"
#include "lib/policy/small/given_controller.hpp"
#include "lib/report/solve_json.hpp"

namespace pomshield::app {

namespace {

void reject(Outcome& outcome, std::string_view what, const Path& file, const std::string& flaw) {
  const Error error(ErrorKind::Check, fmt::format("the {} is rejected: {}", what, flaw),
                    {.file = file.string()});
  outcome.document.update({{"valid", false}, {"reason", flaw}});
  outcome.document.update(error_document(error));
  outcome.summary += fmt::format("Rejected: {}\n", flaw);
  outcome.failure = error.kind();
}

void verify_region(StoredRegion stored, const Path& file, const Instance& instance, Outcome& outcome) {
  const Task& task = instance.problem;
  const auto [certified, flaw] =
      certify_stored(stored, task, instance.model.fingerprint, instance.specification.fingerprint);
  if (!certified) return reject(outcome, "region", file, flaw);
  const Region& region = **certified;
  const bool covers_start = region.covers_start(task);
  outcome.document.update({{"sets", region.set_count()},
                           {"controller_nodes", region.node_count()},
                           {"covers_initial", covers_start},
                           {"fixpoint", stored.origin.fixpoint},
                           {"partial", stored.origin.partial}});
  outcome.summary += fmt::format("Verified: all {} sets are winning, and they {} the start\n",
                                 region.set_count(), covers_start ? "cover" : "do not cover");
}

/// It checks a certificate, and judges no property. But a user who gives a bound may think so.
void warn_of_unmet_bound(double shown, const Question& question, const Monitor& monitor) {
  constexpr double kTwelveDigits = 1e-12;
  const std::optional<Threshold>& bound = question.threshold;
  if (bound && !bound->is_met_by(shown) &&
      std::abs(shown - bound->limit) > kTwelveDigits * std::abs(bound->limit))
    monitor.warn(
        fmt::format("warning: the certificate holds, but its value does not meet the property's bound of {}",
                    bound->limit));
}

void verify_under_risk(GivenPolicy& given, const UnderRisk& under, Monitor& monitor, Outcome& outcome) {
  outcome.document.update({{"policy_value", nullptr}, {"risk", nullptr}});
  const auto [policy, flaw] = rate_given(under.task, given, under.options.plan.policy, monitor);
  if (!policy) return reject(outcome, "policy", given.path, flaw);
  outcome.document["risk"] = json_number(under.risk_of(policy->chances()));
  if (const Flaw excess = under.find_excess(*policy, monitor))
    return reject(outcome, "policy", given.path, *excess);
  warn_of_unmet_bound(under.shown(*policy), under.task.instance().specification.question, monitor);
  const size_t nodes =
      given.stored ? policy->chances()->node_count() : given.document.value().controller.nodes.size();
  outcome.document.update({{"nodes", nodes}, {"policy_value", json_number(under.shown(*policy))}});
  outcome.summary +=
      fmt::format("Verified: the policy attains {}, with {} nodes\n", under.describe(*policy), nodes);
}

void verify_policy(GivenPolicy given, const Options& options, const Instance& instance, Monitor& monitor,
                   Outcome& outcome) {
  if (is_under_a_risk(instance, options))
    return verify_under_risk(given, UnderRisk(instance, options, monitor), monitor, outcome);
  if (given.stored && was_made_under_a_risk(*given.stored) &&
      Quantity::asks_for_return(instance.specification.question, options.plan.reward))
    return reject(outcome, "policy", given.path, std::string(kMadeUnderARisk));
  const Quantity quantity = Quantity::asked(instance, options.plan.reward);
  outcome.document["policy_value"] = nullptr;
  const auto [policy, flaw] = certify_given(given, instance, quantity, options.plan.policy.size,
                                            options.plan.policy.precision, Executor::Controller, monitor);
  if (!policy) return reject(outcome, "policy", given.path, flaw);
  if (const Flaw excess = find_excess_of_risk(*policy, quantity, options, monitor))
    return reject(outcome, "policy", given.path, *excess);
  const double value = policy->value();
  const size_t nodes = given.stored ? (*policy)->node_count() : given.document->controller.nodes.size();
  outcome.document["nodes"] = nodes;
  const double shown = quantity.attained(quantity.shown(value, value));
  outcome.document["policy_value"] = json_number(shown);
  warn_of_unmet_bound(shown, instance.specification.question, monitor);
  outcome.summary += fmt::format("Verified: the policy attains {}, with {} nodes\n",
                                 format_bound(shown, quantity.is_negated ? 1 : -1), nodes);
}

}  // namespace

Outcome verify_command(const Options& options, Monitor& monitor) {
  const std::optional<Path>& policy_file = options.plan.policy.file;
  if (!options.region && !policy_file) fail(ErrorKind::Usage, "verify needs --region FILE or --policy FILE");
  std::optional<StoredRegion> region =
      options.region ? std::optional(read_region(*options.region)) : std::nullopt;
  std::optional<GivenPolicy> policy;
  if (policy_file)
    policy = GivenPolicy::read(*policy_file, options.limits.file_bytes, GivenPolicy::Rules::OnlyOfJson);
  ModelSource source(options.arguments[0]);
  // The second opinion takes nothing on trust, so it builds the model itself.
  Options afresh = for_a_given_controller(options);
  afresh.solve.cache.reset();
  afresh.plan.policy.cache.reset();
  const Loaded loaded(source, afresh, monitor);
  const Specification& specification = loaded.instance.specification;
  monitor.begin("checking the certificate");
  Outcome outcome{
      {{"valid", true}, {"specification", describe_specification(specification)}},
      model_line(loaded.model) + specification_line(specification, options.plan.accepts_a_risk(Question()))};
  if (!policy && (options.plan.max_risk || options.plan.max_risk_left))
    monitor.warn("note: a region takes no risk, so the options about one have no effect");
  if (region) verify_region(std::move(*region), *options.region, loaded.instance, outcome);
  if (policy) verify_policy(std::move(*policy), afresh, loaded.instance, monitor, outcome);
  return outcome;
}

}  // namespace pomshield::app
