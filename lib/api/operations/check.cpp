#include "lib/api/command_table.hpp"
#include "lib/api/operations/check_summary.hpp"
#include "lib/api/operations/operations.hpp"
#include "lib/load/constant_ranges.hpp"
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

/// Answers each property for each choice of constants.
class CheckRun {
 public:
  CheckRun(ModelSource& source, const Options& options, Monitor& monitor)
      : source_(source),
        options_(options),
        monitor_(&monitor, without_repeats(monitor)),
        request_(options.specification.with_properties(options.limits)),
        properties_(properties_to_check(request_)),
        choices_(expand_ranges(options.constants)) {}

  Outcome run() && {
    if (properties_.size() > 1 && options_.plan.policy.file)
      fail(ErrorKind::Usage,
           "--policy writes one policy, but there are {} properties; pick one with --property-name",
           properties_.size());
    if (choices_.size() > 1 && options_.plan.policy.file)
      fail(ErrorKind::Usage, "--policy writes one policy, so it cannot go with a range of constants");
    for (const ConstantChoice& choice : choices_) {
      check_choice(choice);
      if (monitor_.stopping()) break;
    }
    if (outcome_.document["model"].is_null()) throw Error(first_error_.value());
    if (has_ranges()) outcome_.summary = check_table(outcome_.document["results"]);
    return std::move(outcome_);
  }

 private:
  bool has_ranges() const { return !choices_[0].varied.empty(); }

  void check_choice(const ConstantChoice& choice) {
    options_.constants = choice.lists;
    const size_t first_result = outcome_.document["results"].size();
    Json described;
    try {
      const auto model = source_.model(options_, request_, monitor_);
      check_reward_names(*model, options_.plan.reward);
      described = describe_model(*model);
      if (outcome_.document["model"].is_null()) outcome_.document["model"] = described;
      outcome_.summary += model_line(*model);
      for (const prism::Property* property : properties_) check_or_refuse(*model, property);
    } catch (const std::exception&) {
      // One value that the model does not take should not cost the other rows.
      if (!has_ranges() || !spares_the_rest(current_error()) || current_error().kind() == ErrorKind::File)
        throw;
      for (const prism::Property* property : properties_) refuse(property, current_error());
    }
    for (size_t i = first_result; has_ranges() && i < outcome_.document["results"].size(); ++i) {
      Json& result = outcome_.document["results"][i];
      for (const auto& [name, value] : choice.varied)
        result["constants"][name] = Json::parse(value, nullptr, false);
      result["model"] = described;
    }
  }

  static bool spares_the_rest(const Error& error) {
    return error.kind() != ErrorKind::System && error.kind() != ErrorKind::Usage;
  }

  void check_or_refuse(const Model& model, const prism::Property* property) {
    try {
      check_one(model, property);
    } catch (const std::exception&) {
      if (property == nullptr || !spares_the_rest(current_error())) throw;
      refuse(property, current_error());
    }
  }

  void refuse(const prism::Property* property, const Error& error) {
    if (!monitor_.stopping()) monitor_.log(Level::Error, error.render());
    outcome_.document["results"].push_back(refusal_json(property, error));
    outcome_.summary +=
        heading_of(outcome_.document["results"].back()) + fmt::format("  Not answered: {}\n", error.what());
    if (!first_error_) first_error_ = error;
    outcome_.failure = first_error_->kind();
  }

  void check_one(const Model& model, const prism::Property* property) {
    const Stopwatch watch;
    monitor_.poll();
    const Instance instance(model,
                            property == nullptr ? specify(model, request_, monitor_)
                                                : specify(model, request_, property, monitor_),
                            monitor_);
    const Question& question = instance.specification.question;
    SolveOptions solving = options_.solve;
    const bool asks_for_certainty =
        question.threshold && (question.threshold->limit == 0 || question.threshold->limit == 1);
    solving.needs_verdict = asks_for_certainty || Quantity::asks_for_return(question, options_.plan.reward);
    const Solution solution = solve_logged(instance, solving, monitor_);
    const PolicyOptions& policy = options_.plan.policy;
    const Answer answer = answer_question(instance, solution, options_.plan.reward, policy, monitor_);
    if (answer.cache == CacheUse::Hit) monitor_.log(Level::Detail, "loaded the policy from the cache");
    Json result = answer_json(instance, solution, options_.plan.reward, answer, watch.seconds());
    outcome_.summary += heading_of(result);
    if (property != nullptr && (request_.reach || !request_.avoid.empty() || !request_.default_avoid.empty()))
      outcome_.summary += fmt::format("  With:   reach {}, avoid {}\n", instance.specification.reach,
                                      instance.specification.avoid);
    outcome_.summary += check_lines(answer, instance.specification.question, watch.seconds());
    if (solution.initial == Verdict::Losing && !std::isfinite(answer.policy_value))
      outcome_.summary +=
          fmt::format("  No policy is sure to succeed: {}\n", solution.reason.laid_out("    "));
    outcome_.document["results"].push_back(std::move(result));
    if (answer.encoded_policy) {
      write_atomically(*policy.file, *answer.encoded_policy);
    } else if (policy.file) {
      monitor_.warn(fmt::format("warning: there is no policy to write to '{}'", policy.file->string()));
    }
  }

  ModelSource& source_;
  Options options_;
  Monitor monitor_;
  SpecificationRequest request_;
  std::vector<const prism::Property*> properties_;
  std::vector<ConstantChoice> choices_;
  Outcome outcome_{{{"schema", kCheckSchema}, {"model", nullptr}, {"results", Json::array()}}};
  std::optional<Error> first_error_;
};

}  // namespace

Outcome check_command(ModelSource& source, const Options& options, Monitor& monitor) {
  require_shield(options);
  return CheckRun(source, options, monitor).run();
}

}  // namespace pomshield
