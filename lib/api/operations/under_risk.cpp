#include "lib/api/operations/under_risk.hpp"

#include "lib/api/operations/check_summary.hpp"
#include "lib/api/operations/policy_writer.hpp"
#include "lib/api/stages.hpp"
#include "lib/policy/constrained/best_under_risk.hpp"
#include "lib/report/check_json.hpp"
#include "lib/report/controller_about.hpp"

namespace pomshield {

namespace {

double most_risk(const Options& options) {
  const MaxRisk asked = options.plan.max_risk.value_or(MaxRisk());
  return asked.is_best ? 1 : asked.most;
}

void note_idle_cap(const Options& options, const Monitor& monitor) {
  if (options.plan.max_risk_left)
    monitor.warn("note: --max-risk-left has no effect here; it needs --max-risk and an R property");
}

/// What the certificate leaves out, for the result and its summary.
void add_share_left_out(const UnderRisk& under, const RatedPolicy& policy, PropertyRun::Answered& answered) {
  const Monitor unstoppable;
  Budget budget(kUnlimitedWork, {}, unstoppable);
  const double share = share_left_out(under.task, policy, budget);
  answered.result["left_out"] = json_number(share);
  if (share > 0)
    answered.lines += fmt::format(
        "          About {:.2g} of the runs leave the certificate. They count as failed, and are charged "
        "{:.4g} for the rest\n",
        share, under.task.returns().payoff.of_failing - under.task.charged().of_failing);
}

std::string risk_text(double risk) { return risk == 0 ? "none" : "at most " + format_bound(risk, 1); }

std::string lots_line(const RatedPolicy& policy) {
  std::vector<std::string> shares;
  for (const Lot<ControllerMove>& lot : policy.chances()->controller.lots)
    shares.push_back(fmt::format("{:.4g}", lot.probability));
  return shares.empty()
             ? ""
             : fmt::format("          It draws lots before its first step, with the probabilities {}\n",
                           join(shares, " and "));
}

Answer answer_under_risk(const UnderRisk& under, const BestUnderRisk& best) {
  FoundPolicy found{{.upper = best.upper, .history = best.history}, best.cache};
  if (best.policy) {
    found.policy = best.policy->returns();
    found.lower = found.policy->value();
  }
  // Without a policy there is no value: giving up at once is past the risk.
  Quantity quantity{.payoff = {.kind = Payoff::Kind::Total},
                    .offset = under.task.returns().offset,
                    .is_negated = under.task.returns().is_negated};
  Answer answer = answer_from(std::move(found), quantity, under.options.plan.policy.precision);
  answer.gap_stays = best.gap != Gap::NeedsMoreWork;
  if (const auto& threshold = under.task.instance().specification.question.threshold)
    answer.holds = decide_threshold(*threshold, answer.bounds);
  return answer;
}

}  // namespace

bool is_under_a_risk(const Instance& instance, const Options& options) {
  return most_risk(options) > 0 &&
         Quantity::asks_for_return(instance.specification.question, options.plan.reward);
}

void note_idle_risk(const Instance& instance, const Options& options, const Monitor& monitor) {
  if (most_risk(options) > 0 && !is_under_a_risk(instance, options))
    monitor.warn(
        R"(note: --max-risk has no effect on a chance; it counts in an R property, such as Rmin=? [ F "goal" ])");
  if (!is_under_a_risk(instance, options)) note_idle_cap(options, monitor);
}

Flaw find_excess_of_risk(const CertifiedPolicy& policy, const Quantity& quantity, const Options& options,
                         const Monitor& monitor) {
  note_idle_cap(options, monitor);
  const bool is_within =
      !options.plan.max_risk || !quantity.payoff.is_chance() ||
      std::min(1.0, sum_of({1}, {-policy.value()}).above()) <= RiskLedger::budget_for(most_risk(options));
  return is_within ? Flaw() : past_the_risk(policy.value(), most_risk(options));
}

UnderRisk::UnderRisk(const Instance& instance, const Options& given, const Monitor& monitor)
    : options(given),
      objective(instance, given.plan.reward),
      task(instance, objective, given.solve.cache, monitor) {
  if (!task.has_returns())
    fail(
        ErrorKind::Specification,
        "a run of this task never ends, so it has no total to keep low under --max-risk; ask for its chance");
}

double UnderRisk::shown(const RatedPolicy& policy) const {
  return task.returns().attained(task.returns().shown(policy.returns().value(), policy.returns().value()));
}

double UnderRisk::risk_of(const CertifiedPolicy& chances) const {
  const double risk = std::min(1.0, sum_of({1}, {-chances.value()}).above()) + 0.0;
  return risk <= RiskLedger::budget_for(most_risk(options)) ? std::min(risk, most_risk(options)) : risk;
}

Flaw UnderRisk::find_excess(const RatedPolicy& policy, Monitor& monitor) const {
  if (risk_of(policy.chances()) > most_risk(options))
    return past_the_risk(policy.chances().value(), most_risk(options));
  return find_breach(policy, monitor);
}

Flaw UnderRisk::find_breach(const RatedPolicy& policy, Monitor& monitor) const {
  const Instance& instance = task.instance();
  const RiskCap cap{options.plan.max_risk_left.value_or(1)};
  // What is safer is known only from a search, which is why the cap counts here only if it is given.
  if (cap.is_off()) return std::nullopt;
  const Solution solution = solve(instance, solving_for_an_agent(instance, options), monitor);
  const PolicyOptions searching = options.plan.policy.for_another_start();
  const Safest safest =
      find_safest({task, solution, {most_risk(options)}, {}, searching, monitor, Purpose::Act});
  Budget budget(kUnlimitedWork, {}, monitor);
  const std::optional<ActionId> action =
      CapKeeper(task, cap, safest.policy.value_or(policy.chances())).find_breach(policy, budget);
  if (!action) return std::nullopt;
  return fmt::format(
      "it can take {} where its risk is above the --max-risk-left of {}, and another action is safer",
      instance.model.describe(*action), cap.most);
}

std::string UnderRisk::describe(const RatedPolicy& policy) const {
  return fmt::format("{} at a risk of {}", format_bound(shown(policy), task.returns().is_negated ? 1 : -1),
                     format_bound(risk_of(policy.chances()), 1));
}

Json UnderRisk::about(const InducedChain& chain, const RatedPolicy& policy, const Monitor& monitor) const {
  Json about = about_controller(chain, task.instance(), options.plan.reward, policy.returns().value(),
                                options.grid, monitor);
  about[task.returns().is_negated ? "at_most" : "at_least"] = json_number(shown(policy));
  about["risk"] = json_number(risk_of(policy.chances()));
  return about;
}

PropertyRun::Answered check_under_risk(const Instance& instance, const Options& options,
                                       const Stopwatch& watch, Monitor& monitor) {
  const Question& question = instance.specification.question;
  const PolicyOptions& policy = options.plan.policy;
  const UnderRisk under(instance, options, monitor);
  const Solution solution = solve_logged(instance, solving_for_an_agent(instance, options), monitor);
  const RiskRequest request{under.task,
                            solution,
                            options.plan.max_risk.value(),
                            options.plan.max_risk_left,
                            policy,
                            monitor,
                            Purpose::Answer,
                            question.threshold};
  const BestUnderRisk best = find_best_under_risk(request);
  const Safest& safest = best.safest;
  const bool is_out_of_reach = safest.refusal && safest.refusal->kind() == ErrorKind::Losing;
  if (best.cache == CacheUse::Hit) monitor.log(Level::Detail, "loaded the policy from the cache");
  const Answer answer = answer_under_risk(under, best);
  std::optional<size_t> nodes;
  if (best.policy)
    nodes = policy.file ? write_policy(*best.policy, under, monitor) : best.policy->chances()->node_count();
  PropertyRun::Answered answered{
      answer_json(instance, solution.initial, options.plan.reward, answer, nodes, watch.seconds()),
      check_lines(answer, nodes, question, policy, watch.seconds())};
  answered.result.update(
      {{"max_risk", json_number(safest.risk)},
       {"max_risk_left", json_number(request.cap_for(safest.risk).most)},
       {"feasible", !safest.refusal   ? Json(true)
                    : is_out_of_reach ? Json(false)
                                      : Json()},
       {"risk", best.policy ? json_number(under.risk_of(best.policy->chances())) : Json()}});
  if (best.policy) {
    answered.lines += fmt::format("  Risk:   {}, certificate checked\n{}",
                                  risk_text(under.risk_of(best.policy->chances())), lots_line(*best.policy));
    add_share_left_out(under, *best.policy, answered);
    if (!answer.closed && !answer.holds && best.gap == Gap::OfTheCap)
      answered.lines +=
          "  The other bound also counts policies that fail on purpose, past --max-risk-left, so a gap may "
          "stay.\n";
    return answered;
  }
  const std::string note =
      safest.refusal
          ? safest.refusal->what()
          : "a policy keeps within this risk, but none was found that also ends each run and keeps to "
            "--max-risk-left; --policy-time gives the search longer";
  answered.result["note"] = note;
  answered.lines += fmt::format("  Policy: none, since {}\n", note);
  if (policy.file) warn_of_no_policy_for(*policy.file, monitor);
  return answered;
}

PropertyRun::Answered evaluate_under_risk(GivenPolicy& given, const Instance& instance,
                                          const Options& options, const Stopwatch& watch, Monitor& monitor) {
  const UnderRisk under(instance, options, monitor);
  const TaskUnderRisk& task = under.task;
  const RuleController& rules =
      rules_of(given, instance, Quantity::asked(instance, options.plan.reward), monitor);
  monitor.begin("evaluating the controller");
  const ControllerOnTask running(rules, instance, given.path,
                                 scope_under_a_risk(task, options.plan.policy.precision), monitor);
  const std::optional<RatedPolicy> rated = rate_given(task, running.chain, monitor).certified;
  Budget budget(kUnlimitedWork, {}, monitor);
  const CertifiedPolicy chances =
      rated
          ? rated->chances()
          : certify_chain(running.chain, task.chance().payoff, budget).value_or(giving_up(instance.problem));
  Answer answer = answer_under_risk(
      under, {.policy = rated, .upper = bound_from_above(running.chain, task.returns().payoff, budget)});
  monitor.poll();
  const double risk = under.risk_of(chances);
  const bool is_within = risk <= most_risk(options);
  const bool is_past =
      !is_within && sum_of({1}, {-bound_from_above(running.chain, task.chance().payoff, budget)}).below() >
                        RiskLedger::budget_for(most_risk(options));
  const std::optional<bool> is_feasible = is_within || is_past ? std::optional(is_within) : std::nullopt;
  // A threshold is about the policies within the risk.
  if (answer.holds == true) answer.holds = is_feasible;
  const std::vector<Counterexample> runs = find_counterexamples(running.chain);
  const Verdict initial = runs.empty() && running.chain.is_whole() ? Verdict::Winning : Verdict::Unknown;
  PropertyRun::Answered answered{
      answer_json(instance, initial, options.plan.reward, answer, rules.nodes.size(), watch.seconds()),
      evaluation_lines(answer, instance.specification.question, running.chain.is_whole(), watch.seconds())};
  answered.result.update({{"risk", json_number(risk)}, {"feasible", or_null(is_feasible)}});
  answered.lines += fmt::format("  Risk:   {}, certificate checked{}\n", risk_text(risk),
                                is_within ? ""
                                : is_past ? "; that is more than --max-risk"
                                          : "; that may be more than --max-risk");
  if (rated) add_share_left_out(under, *rated, answered);
  if (const Flaw breach = rated ? under.find_breach(*rated, monitor) : Flaw()) {
    answered.result["note"] = *breach;
    answered.lines += fmt::format("  Fails:  {}\n", *breach);
  }
  answered.result["counterexamples"] = Json::array();
  for (const Counterexample& run : runs) {
    answered.result["counterexamples"].push_back(counterexample_json(run, instance.model));
    // Within the risk, failing runs are no news.
    if (!is_within || !rated) answered.lines += counterexample_lines(run, instance.model);
  }
  return answered;
}

}  // namespace pomshield
