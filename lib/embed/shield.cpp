#include <pomshield/pomshield.hpp>

#include "lib/api/call.hpp"
#include "lib/base/runtime/deep_thread.hpp"

namespace pomshield {
namespace {

OptionValues values_of(const OptionList& options) {
  OptionValues values;
  for (const auto& [name, text] : options) values[name].push_back(text);
  return values;
}

OptionValues values_of(const Shield::Settings& settings) {
  OptionValues values;
  for (const auto& [name, text] : {std::pair("const", settings.constants),
                                   {"seed", settings.seed == 0 ? "" : std::to_string(settings.seed)},
                                   {"reach", settings.reach},
                                   {"avoid", settings.avoid},
                                   {"no-cache", settings.use_cache ? "" : "true"}}) {
    if (!text.empty()) values[name] = {text};
  }
  return values;
}

OptionList options_of(Shield::Risk risk) {
  return risk.best || risk.most != 0
             ? OptionList{{"max-risk", risk.best ? "best" : fmt::format("{}", risk.most)}}
             : OptionList();
}

/// Gives an error its place, which what() alone lacks.
template <class Work>
auto with_places(const Work& work) {
  try {
    return work();
  } catch (const Error& error) {
    throw std::runtime_error(error.render());
  }
}

CheckResult result_of(const Json& answer) {
  if (answer.contains("error")) return {answer["property"], answer["error"]["message"]};
  if (answer.contains("front"))
    return {answer["property"],
            "a front is no single value; ask for one objective within bounds on the others"};
  const auto number = [&](const char* name) {
    if (answer.value(name, Json()).is_null()) return std::nan("");
    return answer[name].is_string() ? std::stod(answer[name].get<std::string>()) : answer[name].get<double>();
  };
  return {
      answer["property"],
      "",
      number("lower"),
      number("upper"),
      number("policy_value"),
      answer.value("closed", Json()) == true,
      answer.value("holds", Json()).is_null() ? std::nullopt : std::optional(answer["holds"].get<bool>())};
}

std::vector<CheckResult> results_of(std::string_view command, const std::string& model,
                                    const std::string& properties, const OptionList& options) {
  return with_places([&] {
    ModelSource source(model);
    OptionValues given = values_of(options);
    if (!properties.empty()) given["property"] = {properties};
    const Options parsed = options_for(command, source, {}, given);
    Monitor monitor;
    const Outcome outcome = on_a_deep_stack(parsed.limits.expression_depth, [&] {
      return carry_out(*find_command(command), parsed, monitor,
                       [&] { return operate(command, source, parsed, monitor); });
    });
    std::vector<CheckResult> results;
    for (const Json& answer : outcome.document["results"]) results.push_back(result_of(answer));
    return results;
  });
}

}  // namespace

std::vector<CheckResult> check(const std::string& model, const std::string& properties,
                               const OptionList& options) {
  return results_of("check", model, properties, options);
}

std::vector<CheckResult> evaluate(const std::string& model, const std::string& controller,
                                  const std::string& properties, const OptionList& options) {
  OptionList all = options;
  all.emplace("policy", controller);
  return results_of("evaluate", model, properties, all);
}

struct __attribute__((visibility("hidden"))) Shield::Parts {
  Parts(const std::string& model, const Options& options) : source(model), agent(source, options, monitor) {}

  /// For a request that reads an expression or makes a new plan.
  void ask(const std::function<Session::Notes()>& request) {
    for (const std::string& note :
         on_a_deep_stack(agent.model().vocabulary.limits.expression_depth, request)) {
      if (std::ranges::none_of(warnings, [&](const std::string& said) { return said.ends_with(note); }))
        warnings.push_back("note: " + note);
    }
  }

  std::vector<std::string> warnings;
  Monitor monitor{[this](Level level, const std::string& warning) {
    if (level == Level::Notice && std::ranges::find(warnings, warning) == warnings.end())
      warnings.push_back(warning);
  }};
  ModelSource source;
  ServedAgent agent;
  Session& session = agent.session;
};

Shield::Shield(const Settings& settings) : Shield(settings, OptionList()) {}
Shield::Shield(const Settings& settings, Risk risk) : Shield(settings, options_of(risk)) {}
Shield::Shield(const Settings& settings, const OptionList& options)
    : parts_(with_places([&] {
        const Options parsed =
            options_for("serve", ModelSource(settings.model), values_of(settings), values_of(options));
        return on_a_deep_stack(parsed.limits.expression_depth,
                               [&] { return std::make_unique<Parts>(settings.model, parsed); });
      })) {}

Shield::Shield(Shield&& other) noexcept = default;
Shield& Shield::operator=(Shield&& other) noexcept = default;
Shield::~Shield() = default;

std::vector<std::string> Shield::allowed() { return parts_->session.allowed(); }
std::string Shield::plan() { return parts_->session.plan(); }
void Shield::step(const std::string& action, const Observation& observation) {
  parts_->session.step(action, observation);
}
void Shield::reset(const std::optional<Observation>& observation) {
  parts_->ask([&] {
    parts_->session.reset(observation);
    return Session::Notes();
  });
}
void Shield::step_missed(const std::string& action, const Observation& partial) {
  parts_->session.step(action, partial, Reading::Kind::Partial);
}
void Shield::relocate(const std::string& support) {
  parts_->ask([&] { return parts_->session.relocate_to_support(support); });
}
void Shield::relocate_to_observation(const Observation& observation) {
  parts_->ask([&] { return parts_->session.relocate_to_observation(observation); });
}

void Shield::relocate_to_belief(const std::vector<WeightedState>& belief) {
  std::vector<Session::WeightedState> states;
  for (const auto& [state, probability] : belief) states.push_back({state, probability});
  parts_->ask([&] { return parts_->session.relocate_to_belief(states); });
}

void Shield::task(const Task& task) {
  const auto if_given = [](const std::string& text) {
    return text.empty() ? std::nullopt : std::optional(text);
  };
  parts_->ask([&] {
    return parts_->session.change_task({if_given(task.reach), if_given(task.avoid), if_given(task.property)});
  });
}

std::vector<Shield::ActionReport> Shield::explain() {
  std::vector<ActionReport> reports;
  for (const Session::ActionReport& report : parts_->session.explain())
    reports.push_back({parts_->session.written().name(report.action), report.is_allowed, report.value,
                       report.risk, report.reason});
  return reports;
}

std::vector<Shield::WeightedState> Shield::belief(size_t count) const {
  const Model& model = parts_->session.written();
  std::vector<WeightedState> states;
  for (const auto& [state, probability] : parts_->session.likeliest(count)) {
    states.push_back({{}, probability});
    for (const VariableId id : model.vocabulary.variables.ids())
      states.back().state[model.vocabulary.variables[id].name] = model.value(state, id);
  }
  return states;
}

std::string Shield::plan_with_best_effort() { return parts_->session.plan_with_best_effort(); }
bool Shield::guaranteed() { return !parts_->session.is_on_best_effort(); }
uint64_t Shield::off_model() const { return parts_->session.off_model(); }
double Shield::surprise() const { return parts_->session.surprise().value_or(0); }
bool Shield::suspect() const { return parts_->session.is_suspect(); }
std::string Shield::save() { return parts_->session.save(); }

void Shield::restore(const std::string& state) {
  parts_->ask([&] {
    return parts_->session.restore(state)
               ? Session::Notes()
               : Session::Notes{
                     "the state was saved under other policies, so the agent may choose other actions"};
  });
}

bool Shield::winning() { return parts_->session.verdict() == Verdict::Winning; }
bool Shield::done() const { return parts_->session.done(); }
bool Shield::may_be_done() const { return parts_->session.may_be_done(); }
double Shield::risk_left() const { return parts_->session.risk_left(); }
bool Shield::may_have_failed() const { return parts_->session.may_have_failed(); }
std::vector<std::string> Shield::mission() const { return parts_->session.missions_left(); }
bool Shield::needs_observation() const { return parts_->session.needs_observation(); }
const std::vector<std::string>& Shield::warnings() const { return parts_->warnings; }
size_t Shield::support_size() const { return parts_->session.support_size(); }

}  // namespace pomshield
