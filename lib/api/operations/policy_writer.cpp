#include "lib/api/operations/policy_writer.hpp"

#include "lib/api/stages.hpp"
#include "lib/base/io/gzip.hpp"
#include "lib/certify/certified_policy.hpp"
#include "lib/policy/small/evaluation.hpp"
#include "lib/policy/small/given_controller.hpp"
#include "lib/report/controller_about.hpp"

namespace pomshield {
namespace {

/// As `evaluate` certifies it. Nothing for a large total, which holds all the states that it meets, and so is
/// exact already.
std::optional<CertifiedPolicy> certified_as_written(const RuleController& rules,
                                                    const ControllerOnTask& drawn, const Instance& instance,
                                                    const Payoff& payoff, const PolicyOptions& options,
                                                    Monitor& monitor) {
  if (monitor.stopping() || (!drawn.chain.is_whole() && !payoff.is_chance())) return std::nullopt;
  monitor.begin("evaluating the controller");
  try {
    if (drawn.chain.is_whole()) return drawn.certify(payoff, monitor).certified;
    return ControllerOnTask(rules, instance, options.file.value(), scope_for(payoff, options.precision),
                            monitor)
        .certify(payoff, monitor)
        .certified;
  } catch (const std::exception&) {
    // After Ctrl-C or at the memory limit, the policy is still written, with the value that it had.
    if (!monitor.stopping()) throw;
    return std::nullopt;
  }
}

void warn_if_named_as_an_export(const Path& file, const Monitor& monitor) {
  if (is_named_as_exported_controller(file))
    monitor.warn(
        fmt::format("warning: '{}' is written as a policy file; 'pomshield export' makes a {} file of that",
                    file.string(), file.extension().string()));
}

}  // namespace

size_t write_policy(Answer& answer, const Instance& instance, const Options& options, Monitor& monitor) {
  constexpr double kPrintedDigits = 1e-7;
  const Monitor unstoppable;
  const Path& file = options.plan.policy.file.value();
  const RewardOptions& rewards = options.plan.reward;
  const Quantity quantity = Quantity::asked(instance, rewards);
  const CertifiedPolicy& policy = answer.policy.value();
  RuleController rules = rules_of(policy, instance.model);
  std::optional<ControllerOnTask> drawn(std::in_place, rules, instance, file, kForAPicture, unstoppable);
  if (std::optional<RuleController> whole =
          completed_rules(policy, drawn->chain, instance, quantity.payoff)) {
    drawn.reset();
    rules = std::move(*whole);
    drawn.emplace(rules, instance, file, kForAPicture, unstoppable);
  }

  const std::optional<CertifiedPolicy> written =
      policy->loop
          ? std::nullopt
          : certified_as_written(rules, *drawn, instance, quantity.payoff, options.plan.policy, monitor);
  const bool is_json = extension_of(file) == ".json";
  // A policy file keeps the search's values unless they are visibly lower, since an agent can use them in
  // more states.
  if (written &&
      written->value() > policy.value() + (is_json ? 0 : kPrintedDigits * std::abs(policy.value())))
    raise_answer(answer, *written, quantity, instance.specification.question, options.plan.policy.precision);
  const double value = policy.value_without_loop();

  const std::string text = controller_text(
      rules, about_controller(drawn->chain, instance, rewards, value, std::nullopt, unstoppable));
  warn_if_named_as_an_export(file, monitor);
  if (is_json && policy->loop && quantity.payoff.must_end()) monitor.warn(std::string(kNoLoopInAController));
  write_atomically(file, is_json ? text
                                 : encode_policy(quantity.origin(instance), quantity.payoff.kind, policy, {},
                                                 gzipped(text)));
  return is_json && !policy->loop ? rules.nodes.size() : policy->node_count();
}

size_t write_policy(const RatedPolicy& policy, const UnderRisk& under, const Monitor& monitor) {
  const Monitor unstoppable;
  const Path& file = under.options.plan.policy.file.value();
  const Instance& instance = under.task.instance();
  const RuleController rules = rules_of(policy.chances(), instance.model);
  InducedChain::Scope scope = kForAPicture;
  scope.running = &under.task.running().problem;
  const ControllerOnTask drawn(rules, instance, file, scope, unstoppable);
  const std::string text = controller_text(rules, under.about(drawn.chain, policy, unstoppable));
  warn_if_named_as_an_export(file, monitor);
  const bool is_json = extension_of(file) == ".json";
  write_atomically(file, is_json
                             ? text
                             : encode_policy(origin_under_a_risk(under.task), under.task.chance().payoff.kind,
                                             policy.chances(), {}, gzipped(text)));
  return is_json ? rules.nodes.size() : policy.chances()->node_count();
}

void warn_of_no_policy_for(const Path& file, const Monitor& monitor) {
  std::error_code ignored;
  monitor.warn(fmt::format(
      "warning: there is no policy to write to '{}'{}", file.string(),
      std::filesystem::is_regular_file(file, ignored) || std::filesystem::is_directory(file, ignored)
          ? ", which keeps what it held"
          : ""));
}

}  // namespace pomshield
