#include "lib/api/operations/check_summary.hpp"
#include "lib/api/operations/check_without_clock.hpp"
#include "lib/api/operations/multi.hpp"
#include "lib/api/operations/operations.hpp"
#include "lib/api/operations/policy_writer.hpp"
#include "lib/api/operations/property_run.hpp"
#include "lib/api/operations/under_risk.hpp"
#include "lib/report/check_json.hpp"

namespace pomshield {

namespace {

PropertyRun::Answered check_one(const Instance& instance, const Options& options, const Stopwatch& watch,
                                Monitor& monitor) {
  if (instance.specification.is_about_the_long_run())
    return check_long_run(instance, options, watch, monitor);
  if (is_under_a_risk(instance, options)) return check_under_risk(instance, options, watch, monitor);
  note_idle_risk(instance, options, monitor);
  if (instance.specification.clockless_deadline())
    return check_without_clock(instance, options, watch, monitor);
  const Question& question = instance.specification.question;
  const RewardOptions& rewards = options.plan.reward;
  const PolicyOptions& policy = options.plan.policy;
  SolveOptions solving = options.solve;
  const bool asks_for_certainty =
      question.threshold && (question.threshold->limit == 0 || question.threshold->limit == 1);
  solving.needs_verdict = asks_for_certainty || Quantity::asks_for_return(question, rewards);
  const Solution solution = solve_logged(instance, solving, monitor);
  Answer answer = answer_question(instance, solution, rewards, policy, monitor);
  if (answer.cache == CacheUse::Hit) monitor.log(Level::Detail, "loaded the policy from the cache");
  std::optional<size_t> nodes;
  if (answer.policy)
    nodes = policy.file ? write_policy(answer, instance, options, monitor) : (*answer.policy)->node_count();
  PropertyRun::Answered answered{
      answer_json(instance, solution.initial, rewards, answer, nodes, watch.seconds()),
      check_lines(answer, nodes, question, policy, watch.seconds())};
  if (solution.initial == Verdict::Losing && !std::isfinite(answer.policy_value)) {
    answered.lines += fmt::format("  No policy is sure to succeed: {}\n", solution.reason.laid_out("    "));
  } else if (policy.size.is_set() && !answer.policy) {
    answered.result["note"] = no_controller_within(policy.size);
    answered.lines += fmt::format("  Policy: {}\n", no_controller_within(policy.size));
  }
  if (policy.file && !answer.policy) warn_of_no_policy_for(*policy.file, monitor);
  return answered;
}

}  // namespace

Outcome check_command(ModelSource& source, const Options& options, Monitor& monitor) {
  require_shield(options);
  PropertyRun run(source, allowing_no_clock(options), monitor);
  if (run.property_count() > 1 && options.plan.policy.file)
    fail(ErrorKind::Usage,
         "--policy writes one policy, but there are {} properties; pick one with --property-name",
         run.property_count());
  if (run.choice_count() > 1 && options.plan.policy.file)
    fail(ErrorKind::Usage, "--policy writes one policy, so it cannot go with a range of constants");
  if (options.plan.policy.file && !asks_for_a_front(run.first_property()))
    require_writable(*options.plan.policy.file);
  const bool has_ranges = run.choice_count() > 1;
  Outcome outcome = std::move(run).run(
      [&](const Instance& instance, const Stopwatch& watch, Monitor& own) {
        return check_one(instance, options, watch, own);
      },
      [&](const PropertyRun::Multi& asked, Monitor& own) { return check_multi(asked, options, own); });
  if (has_ranges && options.plan.policy.size.is_set())
    outcome.summary += "\n" + size_remark(options.plan.policy.size);
  return outcome;
}

}  // namespace pomshield
