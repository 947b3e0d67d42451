#include "lib/api/operations/check_summary.hpp"
#include "lib/api/operations/operations.hpp"
#include "lib/api/operations/property_run.hpp"
#include "lib/base/gzip.hpp"
#include "lib/policy/small/given_controller.hpp"
#include "lib/report/check_json.hpp"
#include "lib/report/controller_about.hpp"

namespace pomshield {

namespace {

void write_policy(const Policy& policy, const Path& file, const Instance& instance,
                  const RewardOptions& rewards, const Monitor& monitor) {
  constexpr InducedChain::Scope kForAPicture{.most_transitions = 3'000'000, .tolerated_rest = 1e-2};
  // After Ctrl-C, the best policy so far is still written.
  const Monitor unstoppable;
  const Quantity quantity = Quantity::asked(instance, rewards);
  const RuleController rules = rules_of(policy, instance.model);
  const ControllerOnTask running(rules, instance, file, kForAPicture, unstoppable);
  const double value =
      value_at_start(instance.problem, quantity.payoff, policy.loop ? Policy{policy.controller} : policy);
  const std::string text = controller_text(
      rules, about_controller(running.chain, instance, rewards, value, std::nullopt, unstoppable));
  const bool is_json = file.extension() == ".json";
  if (is_named_as_exported_controller(file))
    monitor.warn(
        fmt::format("warning: '{}' is written as a policy file; 'pomshield export' makes a {} file of that",
                    file.string(), file.extension().string()));
  if (is_json && policy.loop) monitor.warn(std::string(kNoLoopInAController));
  write_atomically(file, is_json ? text
                                 : encode_policy(quantity.origin(instance), quantity.payoff.kind, policy, {},
                                                 gzipped(text)));
}

PropertyRun::Answered check_one(const Instance& instance, const Options& options, const Stopwatch& watch,
                                Monitor& monitor) {
  const Question& question = instance.specification.question;
  const RewardOptions& rewards = options.plan.reward;
  const PolicyOptions& policy = options.plan.policy;
  SolveOptions solving = options.solve;
  const bool asks_for_certainty =
      question.threshold && (question.threshold->limit == 0 || question.threshold->limit == 1);
  solving.needs_verdict = asks_for_certainty || Quantity::asks_for_return(question, rewards);
  const Solution solution = solve_logged(instance, solving, monitor);
  const Answer answer = answer_question(instance, solution, rewards, policy, monitor);
  if (answer.cache == CacheUse::Hit) monitor.log(Level::Detail, "loaded the policy from the cache");
  const std::optional<size_t> nodes =
      answer.policy ? std::optional(answer.policy->node_count()) : std::nullopt;
  PropertyRun::Answered answered{
      answer_json(instance, solution.initial, rewards, answer, nodes, watch.seconds()),
      check_lines(answer, question, policy, watch.seconds())};
  if (solution.initial == Verdict::Losing && !std::isfinite(answer.policy_value)) {
    answered.lines += fmt::format("  No policy is sure to succeed: {}\n", solution.reason.laid_out("    "));
  } else if (policy.size.is_set() && !answer.policy) {
    answered.result["note"] = no_controller_within(policy.size);
    answered.lines += fmt::format("  Policy: {}\n", no_controller_within(policy.size));
  }
  if (policy.file && answer.policy) {
    write_policy(*answer.policy, *policy.file, instance, rewards, monitor);
  } else if (policy.file) {
    monitor.warn(fmt::format("warning: there is no policy to write to '{}'", policy.file->string()));
  }
  return answered;
}

}  // namespace

Outcome check_command(ModelSource& source, const Options& options, Monitor& monitor) {
  require_shield(options);
  PropertyRun run(source, options, monitor);
  if (run.property_count() > 1 && options.plan.policy.file)
    fail(ErrorKind::Usage,
         "--policy writes one policy, but there are {} properties; pick one with --property-name",
         run.property_count());
  if (run.choice_count() > 1 && options.plan.policy.file)
    fail(ErrorKind::Usage, "--policy writes one policy, so it cannot go with a range of constants");
  const bool has_ranges = run.choice_count() > 1;
  Outcome outcome = std::move(run).run([&](const Instance& instance, const Stopwatch& watch, Monitor& own) {
    return check_one(instance, options, watch, own);
  });
  if (has_ranges && options.plan.policy.size.is_set())
    outcome.summary += "\n" + size_remark(options.plan.policy.size);
  return outcome;
}

}  // namespace pomshield
