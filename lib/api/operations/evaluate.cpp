#include "lib/api/operations/check_summary.hpp"
#include "lib/api/operations/multi.hpp"
#include "lib/api/operations/operations.hpp"
#include "lib/api/operations/property_run.hpp"
#include "lib/api/operations/under_risk.hpp"
#include "lib/controller/binding.hpp"
#include "lib/policy/deadline/timed_evaluation.hpp"
#include "lib/policy/small/given_controller.hpp"
#include "lib/report/check_json.hpp"

namespace pomshield {

namespace {

PropertyRun::Answered evaluate_one(GivenPolicy& given, const Instance& instance, const Options& options,
                                   const Stopwatch& watch, Monitor& monitor) {
  if (is_under_a_risk(instance, options))
    return evaluate_under_risk(given, instance, options, watch, monitor);
  note_idle_risk(instance, options, monitor);
  const Question& question = instance.specification.question;
  const double precision = options.plan.policy.precision;
  const Quantity quantity = Quantity::asked(instance, options.plan.reward);
  const RuleController& rules = rules_of(given, instance, quantity, monitor);
  monitor.begin("evaluating the controller");
  const ControllerOnTask running(rules, instance, given.path, scope_for(quantity.payoff, precision), monitor);
  Evaluation evaluation = evaluate_chain_of(running.chain, quantity.payoff, monitor);
  if (running.deadline) apply_deadline(*running.deadline, running.chain, evaluation, monitor);
  const Answer answer = answer_of(evaluation, quantity, question, precision);
  // That one controller fails says nothing about the start.
  const Verdict initial = evaluation.is_sure == Verdict::Winning ? Verdict::Winning : Verdict::Unknown;
  PropertyRun::Answered answered{
      answer_json(instance, initial, options.plan.reward, answer, rules.nodes.size(), watch.seconds()),
      evaluation_lines(answer, question, running.chain.is_whole(), watch.seconds())};
  Json& runs = answered.result["counterexamples"] = Json::array();
  for (const Counterexample& run : evaluation.counterexamples) {
    runs.push_back(counterexample_json(run, instance.model));
    answered.lines += counterexample_lines(run, instance.model);
    if (!question.has_direction && !question.structure && run.kind == FailureKind::GivesUp)
      monitor.warn(
          "note: this controller can give up, and P=? counts such a run as one that does not satisfy the "
          "formula; Pmin=? counts it as one that does");
  }
  return answered;
}

}  // namespace

Outcome evaluate_command(ModelSource& source, const Options& options, Monitor& monitor) {
  if (!options.plan.policy.file) fail(ErrorKind::Usage, "evaluate needs --policy FILE");
  GivenPolicy given = read_given_policy(options, monitor);
  Options of_one = for_a_given_controller(options);
  of_one.specification.is_for_one_controller = true;
  Outcome outcome = PropertyRun(source, of_one, monitor)
                        .run(
                            [&](const Instance& instance, const Stopwatch& watch, Monitor& own) {
                              warn_if_its_property_is_missing(given, instance, options, own);
                              return evaluate_one(given, instance, options, watch, own);
                            },
                            [&](const PropertyRun::Multi& asked, Monitor& own) {
                              return evaluate_multi(asked, given, options, own);
                            },
                            [&](const Model& model, Monitor& own) {
                              if (given.document)
                                bind_to_model(given.document->controller, model, given.path.string(), own);
                            });
  outcome.document["controller"] = {{"file", given.path.string()}};
  return outcome;
}

}  // namespace pomshield
