#include "lib/api/operations/property_run.hpp"

#include "lib/api/operations/check_summary.hpp"
#include "lib/report/check_json.hpp"
#include "lib/report/model_json.hpp"

namespace pomshield {

namespace {

std::vector<const prism::Property*> properties_to_check(const SpecificationRequest& request) {
  if (!request.properties) return {nullptr};
  if (request.property_name) return {&find_property(*request.properties, *request.property_name)};
  std::vector<const prism::Property*> all;
  for (const prism::Property& property : request.properties->properties) all.push_back(&property);
  return all;
}

/// The place before the cause keeps its numbers, and so do names.
std::string without_values(const std::string& warning) {
  const size_t cause = std::min({warning.find("warning: "), warning.find("note: "), warning.size()});
  std::string rest = warning.substr(0, cause);
  bool is_in_name = false;
  for (const unsigned char c : std::string_view(warning).substr(cause)) {
    const bool is_digit = std::isdigit(c) != 0;
    is_in_name = std::isalpha(c) != 0 || c == '_' || c == '@' || (is_in_name && is_digit);
    if (is_in_name || !is_digit) rest += static_cast<char>(c);
  }
  return rest;
}

bool spares_the_rest(const Error& error) {
  return error.kind() != ErrorKind::System && error.kind() != ErrorKind::Usage;
}

}  // namespace

PropertyRun::PropertyRun(ModelSource& source, const Options& options, Monitor& monitor)
    : source_(source),
      options_(options),
      monitor_(&monitor,
               [this, say_once = without_repeats(monitor)](Level level, const std::string& message) {
                 say_once(
                     level == Level::Notice && was_said_in_an_earlier_row(message) ? Level::Detail : level,
                     message);
               }),
      request_(options.specification.with_properties(options.limits)),
      properties_(properties_to_check(request_)),
      choices_(expand_ranges(options.constants, monitor)),
      outcome_{{{"schema", kCheckSchema}, {"model", nullptr}, {"results", Json::array()}}} {}

bool PropertyRun::was_said_in_an_earlier_row(const std::string& warning) {
  const std::scoped_lock lock(warnings_mutex_);
  const auto& [row, text] =
      first_warnings_.try_emplace({at_hand_, without_values(warning)}, row_, warning).first->second;
  if (row < row_ && text != warning) ++warnings_left_out_;
  return row < row_;
}

Outcome PropertyRun::run(AnswerOne answer, AnswerMulti answer_multi, VetModel vet) && {
  answer_multi_ = std::move(answer_multi);
  answer_ = std::move(answer);
  vet_ = std::move(vet);
  for (const ConstantChoice& choice : choices_) {
    answer_choice(choice);
    ++row_;
    if (monitor_.stopping()) break;
  }
  if (outcome_.document["model"].is_null()) throw Error(first_error_.value());
  if (warnings_left_out_ > 0)
    monitor_.warn(fmt::format(
        "note: later rows have {} more of the warnings above, with other numbers; --verbose shows them",
        warnings_left_out_));
  if (has_ranges()) outcome_.summary = check_table(outcome_.document["results"]);
  return std::move(outcome_);
}

void PropertyRun::answer_choice(const ConstantChoice& choice) {
  options_.constants = choice.lists;
  at_hand_ = nullptr;
  const size_t first_result = outcome_.document["results"].size();
  Json described;
  try {
    const auto model = source_.model(options_, request_, monitor_);
    check_reward_names(*model, options_.plan.reward);
    if (vet_) vet_(*model, monitor_);
    described = describe_model(*model);
    if (outcome_.document["model"].is_null()) outcome_.document["model"] = described;
    outcome_.summary += model_line(*model);
    for (const prism::Property* property : properties_) answer_or_refuse(*model, property);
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

void PropertyRun::answer_or_refuse(const Model& model, const prism::Property* property) {
  at_hand_ = property;
  try {
    answer_one(model, property);
  } catch (const std::exception&) {
    if (property == nullptr || !spares_the_rest(current_error())) throw;
    refuse(property, current_error());
  }
}

void PropertyRun::refuse(const prism::Property* property, const Error& error) {
  if (!monitor_.stopping()) monitor_.log(Level::Error, error.render());
  outcome_.document["results"].push_back(refusal_json(property, error));
  outcome_.summary += heading_of(outcome_.document["results"].back()) + "  Not answered; see the error\n";
  if (!first_error_) first_error_ = error;
  outcome_.failure = first_error_->kind();
}

void PropertyRun::answer_one(const Model& model, const prism::Property* property) {
  const Stopwatch watch;
  monitor_.poll();
  if (property != nullptr && !property->refusal && !property->objectives.empty()) {
    auto [result, lines] = answer_multi_({model, *property, request_, watch}, monitor_);
    outcome_.summary += heading_of(result) + lines;
    return outcome_.document["results"].push_back(std::move(result));
  }
  const Instance instance(model,
                          fitted_to(model, request_,
                                    property == nullptr ? specify(model, request_, monitor_)
                                                        : specify(model, request_, property, monitor_),
                                    monitor_),
                          monitor_);
  const RewardOptions& rewards = options_.plan.reward;
  // Under a recurrence they set the pace of the policy that is written.
  if (!instance.problem.recurs())
    warn_of_idle_rewards(
        instance, rewards,
        Quantity::asks_for_return(instance.specification.question, rewards)
            ? (options_.plan.accepts_a_risk(Question()) ? RewardUse::AnyRuns : RewardUse::SureRuns)
            : RewardUse::None,
        monitor_);
  auto [result, lines] = answer_(instance, watch, monitor_);
  outcome_.summary += heading_of(result);
  if (property != nullptr && (request_.reach || !request_.avoid.empty() || !request_.default_avoid.empty()))
    outcome_.summary +=
        fmt::format("  With:   {}avoid {}\n",
                    instance.specification.has_formula() || instance.specification.is_about_the_long_run()
                        ? ""
                        : "reach " + instance.specification.reach + ", ",
                    instance.specification.avoid);
  outcome_.summary += lines;
  outcome_.document["results"].push_back(std::move(result));
}

}  // namespace pomshield
