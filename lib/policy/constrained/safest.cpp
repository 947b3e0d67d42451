#include "lib/policy/constrained/safest.hpp"

#include "lib/policy/find/sure_policy.hpp"
#include "lib/policy/tuning.hpp"

namespace pomshield {

namespace {

bool is_within_risk(double chance, double risk) {
  return std::min(1.0, sum_of({1}, {-chance}).above()) <= RiskLedger::budget_for(risk);
}

Error refusal_of(double asked, Interval chance, const RiskRequest& request) {
  const SizeLimit& size = request.options.size;
  const std::string least =
      fmt::format("The least risk that is known{} is {}{}", size.is_set() ? " within " + size.text() : "",
                  format_bound(sum_of({1}, {-chance.lower}).above(), 1),
                  chance.lower > 0 ? "; --max-risk best accepts it" : "");
  const double at_least = sum_of({1}, {-chance.upper}).below();
  const std::string shown = format_bound(std::max(at_least, 0.0), -1);
  if (at_least > RiskLedger::budget_for(asked) ||
      (asked == 0 && request.solution.initial == Verdict::Losing)) {
    return {
        ErrorKind::Losing,
        fmt::format("a risk of {} is out of reach: every policy fails with a probability of {}. {}", asked,
                    std::strtod(shown.c_str(), nullptr) > asked ? shown + " or more"
                                                                : fmt::format("more than {}", asked),
                    least)};
  }
  return {ErrorKind::Undecided,
          fmt::format("whether a risk of {} is within reach is unknown. {}, and --policy-time may lower it",
                      asked, least)};
}

/// What `--max-risk best` accepts.
double least_risk(Interval chance, double precision, const Monitor& monitor) {
  const std::string bound = format_bound(sum_of({1}, {-chance.upper}).below(), -1);
  const double risk = sum_of({1}, {-chance.lower}).above() + precision;
  if (risk >= 1) {
    fail(ErrorKind::Undecided,
         "--max-risk best can promise nothing: the safest policy that was found succeeds with a chance of "
         "{}, which is within --precision of 0. {}; --max-risk 1 runs without a promise",
         format_bound(chance.lower, -1),
         chance.upper > 2 * precision ? "--policy-time may find a safer one"
                                      : fmt::format("No policy has a risk below {}", bound));
  }
  // Ten times the precision is more than a search leaves that has merely stopped early.
  if (chance.upper - chance.lower > 10 * std::max(precision, 1e-3)) {
    monitor.warn(fmt::format(
        "warning: --max-risk best accepts a risk of {}, but a policy with a risk as low as {} may "
        "exist; --policy-time gives the search longer",
        format_bound(risk, 1), bound));
  }
  return risk;
}

}  // namespace

Safest judge_safest(const RiskRequest& request, std::optional<CertifiedPolicy> policy, double upper) {
  const double value = policy ? policy->value() : 0;
  const Interval chance = request.task.chance().shown(value, upper);
  const double risk = request.asked.is_best ? least_risk(chance, request.options.precision, request.monitor)
                                            : request.asked.most;
  const bool is_within = policy && risk > 0 && is_within_risk(value, risk);
  return {std::move(policy), chance, risk,
          is_within ? std::nullopt : std::optional(refusal_of(risk, chance, request))};
}

Safest find_safest(const RiskRequest& request) {
  const TaskUnderRisk& task = request.task;
  const MaxRisk asked = request.asked;
  if (request.solution.initial == Verdict::Winning && !request.options.size.is_set())
    return judge_safest(request, sure_policy(task.instance(), request.solution), 1);
  const Stopwatch watch;
  const auto search = [&](const PolicyOptions& options, Purpose purpose, std::optional<Threshold> threshold) {
    return find_policy(
        {task.instance(), request.solution, task.chance(), options, request.monitor, purpose, threshold},
        task.belief_mdp());
  };
  PolicyOptions options = request.options;
  options.file.reset();
  if (asked.most > 0) options.precision = std::min(options.precision, asked.most / 4);
  const double share = !task.has_returns() ? 1 : asked.is_best ? 2 * kShareForTheSafest : kShareForTheSafest;
  PolicyOptions first = options;
  if (first.seconds) *first.seconds *= share;
  if (first.work) first.work = static_cast<uint64_t>(share * static_cast<double>(*first.work));
  FoundPolicy found = search(first, Purpose::Act, std::nullopt);
  const bool is_undecided =
      asked.most > 0 && !is_within_risk(found.lower, asked.most) && found.upper >= 1 - asked.most;
  if (is_undecided && !request.monitor.stopping() && (share < 1 || (!options.work && !options.seconds))) {
    // That search gives up early, and stops at the precision. Before a refusal, one goes on until it knows.
    options.precision = 0;
    if (options.seconds) options.seconds = std::max(*options.seconds - watch.seconds(), 0.0);
    FoundPolicy longer = search(options, Purpose::Answer, Threshold{Relation::GreaterEqual, 1 - asked.most});
    longer.upper = found.upper = std::min(found.upper, longer.upper);
    if (longer.lower > found.lower) found = std::move(longer);
  }
  return judge_safest(request, std::move(found.policy), found.upper);
}

}  // namespace pomshield
