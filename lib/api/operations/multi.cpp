#include "lib/api/operations/multi.hpp"

#include "lib/api/operations/check_summary.hpp"
#include "lib/api/operations/multi_files.hpp"
#include "lib/api/operations/multi_objectives.hpp"
#include "lib/api/operations/multi_summary.hpp"
#include "lib/api/operations/policy_writer.hpp"
#include "lib/policy/multi/certain_failure.hpp"
#include "lib/policy/small/given_controller.hpp"
#include "lib/report/check_json.hpp"
#include "lib/report/model_json.hpp"
#include "lib/report/multi_json.hpp"

namespace pomshield {

namespace {

/// Returns whether it has one.
bool warn_of_certain_failure(const MixedPolicy& policy, std::string_view whose, Criteria criteria,
                             const Monitor& monitor) {
  for (size_t i = 0; i < criteria.size(); ++i) {
    const std::optional<CertifiedPolicy>& certificate = policy.certificates[i];
    const std::optional<CertainFailure> failure =
        certificate ? find_certain_failure(*certificate, *criteria[i]) : std::nullopt;
    if (!failure) continue;
    const Model& model = criteria[i]->instance.model;
    monitor.warn(fmt::format(
        "warning: {} chooses a certain failure: it can take {} in {}, which is sure to lose {:.200}. "
        "multi(...) allows that, as in PRISM; 'check --max-risk' does not",
        whose, model.describe(failure->action), model.describe(failure->state),
        criteria[i]->question().text));
    return true;
  }
  return false;
}

void warn_of_certain_failures(const MultiAnswer& answer, Criteria criteria, const Monitor& monitor) {
  if (answer.policy) warn_of_certain_failure(*answer.policy, "the policy", criteria, monitor);
  for (size_t i = 0; i < answer.front.points.size(); ++i) {
    if (warn_of_certain_failure(answer.front.points[i], fmt::format("the policy of point {}", i + 1),
                                criteria, monitor))
      return;
  }
}

}  // namespace

bool asks_for_a_front(const prism::Property* property) {
  return property != nullptr && count_asked(*property) > 1;
}

PropertyRun::Answered check_multi(const PropertyRun::Multi& asked, const Options& options, Monitor& monitor) {
  constexpr size_t kMostAsked = 3;
  const prism::Property& property = asked.property;
  if (count_asked(property) > kMostAsked)
    fail_at(property.at, ErrorKind::Specification,
            "a front of {} objectives is not supported: it can have {} at most, so give the others a bound",
            count_asked(property), kMostAsked);
  refuse_options_of_one_search(options, "multi(...)");
  const std::optional<Path>& file = options.plan.policy.file;
  if (file && asks_for_a_front(&property)) vet_front_folder(*file, options.force);
  const MultiObjectives objectives(asked, options, monitor);
  const Criteria criteria = objectives.criteria();
  const MultiAnswer answer = answer_together(criteria, {options.solve, options.plan.policy}, monitor);
  warn_of_certain_failures(answer, criteria, monitor);
  PropertyRun::Answered answered{multi_json(property, criteria, answer, asked.watch.seconds()),
                                 multi_lines(answer, criteria, asked.watch.seconds())};
  if (!file) return answered;
  if (answer.policy) {
    write_mixed_policy(*file, *answer.policy, criteria, property.text, monitor);
  } else if (!answer.front.points.empty()) {
    const Json document{{"schema", kCheckSchema},
                        {"model", describe_model(asked.model)},
                        {"results", Json::array({answered.result})}};
    write_front_folder(*file, answer.front, criteria, property.text, document, monitor);
    answered.lines += fmt::format("  Written to {}, with a controller for each point\n", file->string());
  } else {
    warn_of_no_policy_for(*file, monitor);
  }
  return answered;
}

PropertyRun::Answered evaluate_multi(const PropertyRun::Multi& asked, GivenPolicy& given,
                                     const Options& options, Monitor& monitor) {
  const double precision = options.plan.policy.precision;
  const MultiObjectives objectives(asked, options, monitor);
  std::vector<Answer> answers;
  for (const Criterion* criterion : objectives.criteria()) {
    const RuleController& rules = rules_of(given, criterion->instance, criterion->quantity, monitor);
    monitor.begin("evaluating the controller");
    const ControllerOnTask running(rules, criterion->instance, given.path,
                                   scope_for(criterion->payoff(), precision), monitor);
    const Evaluation evaluation = evaluate_chain_of(running.chain, criterion->payoff(), monitor);
    Answer& answer =
        answers.emplace_back(answer_of(evaluation, criterion->quantity, criterion->question(), precision));
    if (!criterion->is_bounded()) continue;
    const double least = bound_of(*criterion).tolerated;
    answer.holds = evaluation.lower >= least  ? std::optional(true)
                   : evaluation.upper < least ? std::optional(false)
                                              : std::nullopt;
  }
  Json result = multi_evaluation_json(asked.property, objectives.criteria(), answers,
                                      given.document.value().controller.nodes.size(), asked.watch.seconds());
  std::string lines = multi_evaluation_lines(result["holds"], answers, objectives.criteria());
  return {std::move(result), std::move(lines)};
}

PropertyRun::Answered check_long_run(const Instance& instance, const Options& options, const Stopwatch& watch,
                                     Monitor& monitor) {
  const Question& question = instance.specification.question;
  const char* const what = question.is_endless ? "a total over all time (C alone)" : "persistence (F G)";
  if (options.plan.max_risk)
    fail(ErrorKind::Usage, "--max-risk cannot go with {}{}", what,
         question.is_endless
             ? R"(; write the bound into multi(...), as in multi(Rmin=? [ C ], P<=0.01 [ F "avoid" ]))"
             : "");
  refuse_options_of_one_search(options, what);
  note_idle_risk(instance, options, monitor);
  const PolicyOptions& policy = options.plan.policy;
  const Criterion criterion(instance, Quantity::asked(instance, options.plan.reward));
  Answer answer = answer_alone(criterion, {options.solve, policy}, monitor);
  std::optional<size_t> nodes;
  if (answer.policy)
    nodes = policy.file ? write_policy(answer, instance, options, monitor) : (*answer.policy)->node_count();
  if (policy.file && !answer.policy) warn_of_no_policy_for(*policy.file, monitor);
  const bool is_sure = answer.policy && (question.is_endless || answer.policy->value() == 1);
  return {answer_json(instance, is_sure ? Verdict::Winning : Verdict::Unknown, options.plan.reward, answer,
                      nodes, watch.seconds()),
          check_lines(answer, nodes, question, policy, watch.seconds())};
}

}  // namespace pomshield
