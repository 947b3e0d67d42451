#include "lib/api/command_table.hpp"
#include "lib/api/operations/operations.hpp"
#include "lib/report/check_json.hpp"
#include "lib/report/model_json.hpp"

namespace pomshield {

namespace {

/// Null stands for the model's default task.
std::vector<const prism::Property*> properties_to_check(const SpecificationRequest& request) {
  if (!request.properties) return {nullptr};
  if (request.property_name) return {&find_property(*request.properties, *request.property_name)};
  std::vector<const prism::Property*> all;
  for (const prism::Property& property : request.properties->properties) all.push_back(&property);
  return all;
}

std::string heading_of(const Json& result) {
  return fmt::format("\n{}{}\n", result["name"].is_null() ? "" : to_text(result["name"]) + ": ",
                     result["property"].get<std::string>());
}

std::string check_lines(const Answer& answer, const Question& question, double seconds) {
  std::string lines;
  if (question.threshold)
    lines += fmt::format("  Holds:  {}\n", !answer.holds ? "undecided" : *answer.holds ? "true" : "false");
  const char* state = answer.closed  ? "closed"
                      : answer.holds ? "enough to decide"
                                     : "not closed; --policy-time gives it longer";
  lines +=
      fmt::format("  Value:  {} ({}, {})\n", format_interval(answer.bounds), state, format_duration(seconds));
  const bool is_upper =
      answer.policy_value > answer.bounds.lower || question.optimum == Question::Optimum::Min;
  if (std::isfinite(answer.policy_value))
    lines += fmt::format("  Policy: {}, certificate checked\n",
                         format_bound(answer.policy_value, is_upper ? 1 : -1));
  return lines;
}

void check_one(const Model& model, const SpecificationRequest& request, const prism::Property* property,
               const Options& options, Monitor& monitor, Outcome& outcome) {
  const Stopwatch watch;
  monitor.poll();
  const Instance instance(
      model,
      property == nullptr ? specify(model, request, monitor) : specify(model, request, property, monitor),
      monitor);
  const Solution solution = solve_logged(instance, options.solve, monitor);
  const Answer answer =
      answer_question(instance, solution, options.plan.reward, options.plan.policy, monitor);
  if (answer.cache == CacheUse::Hit) monitor.log(Level::Detail, "loaded the policy from the cache");
  Json result = answer_json(instance, solution, options.plan.reward, answer, watch.seconds());
  outcome.summary += heading_of(result);
  if (property != nullptr && (request.reach || !request.avoid.empty() || !request.default_avoid.empty()))
    outcome.summary += fmt::format("  With:   reach {}, avoid {}\n", instance.specification.reach,
                                   instance.specification.avoid);
  outcome.summary += check_lines(answer, instance.specification.question, watch.seconds());
  if (solution.initial == Verdict::Losing && !std::isfinite(answer.policy_value))
    outcome.summary += fmt::format("  No policy is sure to succeed: {}\n", solution.reason);
  outcome.document["results"].push_back(std::move(result));
  if (answer.encoded_policy) {
    write_atomically(*options.plan.policy.file, *answer.encoded_policy);
  } else if (options.plan.policy.file) {
    monitor.warn(
        fmt::format("warning: there is no policy to write to '{}'", options.plan.policy.file->string()));
  }
}

}  // namespace

Outcome check_command(ModelSource& source, const Options& options, Monitor& monitor) {
  require_shield(options);
  const SpecificationRequest request = options.specification.with_properties(options.limits);
  const std::vector<const prism::Property*> properties = properties_to_check(request);
  if (properties.size() > 1 && options.plan.policy.file)
    fail(ErrorKind::Usage,
         "--policy writes one policy, but there are {} properties; pick one with --property-name",
         properties.size());
  const auto shared = source.model(options, request, monitor);
  const Model& model = *shared;
  check_reward_names(model, options.plan.reward);
  Outcome outcome{{{"schema", kCheckSchema}, {"model", describe_model(model)}, {"results", Json::array()}},
                  model_line(model)};
  for (const prism::Property* property : properties) {
    try {
      check_one(model, request, property, options, monitor, outcome);
    } catch (const std::exception&) {
      const Error error = current_error();
      if (property == nullptr || error.kind() == ErrorKind::System || error.kind() == ErrorKind::Usage) throw;
      if (!monitor.stopping()) monitor.log(Level::Error, error.render());
      outcome.document["results"].push_back(refusal_json(*property, error));
      outcome.summary +=
          heading_of(outcome.document["results"].back()) + fmt::format("  Not answered: {}\n", error.what());
      if (!outcome.failure) outcome.failure = error.kind();
    }
  }
  return outcome;
}

}  // namespace pomshield
