#include "lib/api/operations/check_without_clock.hpp"

#include "lib/api/operations/check_summary.hpp"
#include "lib/api/operations/policy_writer.hpp"
#include "lib/report/check_json.hpp"

namespace pomshield {

Options allowing_no_clock(Options options) {
  options.specification.may_omit_clock = !options.plan.policy.size.is_set() && !options.region;
  return options;
}

PropertyRun::Answered check_without_clock(const Instance& instance, const Options& options,
                                          const Stopwatch& watch, Monitor& monitor) {
  const PolicyOptions& policy = options.plan.policy;
  Answer answer = answer_without_clock(instance, policy, monitor);
  if (answer.cache == CacheUse::Hit) monitor.log(Level::Detail, "loaded the policy from the cache");
  const size_t nodes =
      policy.file ? write_policy(answer, instance, options, monitor) : answer.policy.value()->node_count();
  const Interval risk = answer.risk.value();
  const Verdict initial = risk.upper == 0  ? Verdict::Winning
                          : risk.lower > 0 ? Verdict::Losing
                                           : Verdict::Unknown;
  PropertyRun::Answered answered{
      answer_json(instance, initial, options.plan.reward, answer, nodes, watch.seconds()),
      check_lines(answer, nodes, instance.specification.question, policy, watch.seconds())};
  answered.result["clockless"] = true;
  answered.lines +=
      "  The policy does not count its steps, which would need a higher --max-states. The other bound is "
      "that "
      "of all policies.\n";
  return answered;
}

}  // namespace pomshield
